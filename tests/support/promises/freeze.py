"""Makes `tests/releases/VERSION/`: what programs may rely on from this version on."""

import json
from importlib.metadata import version

from muniment.plugins.scaffolding import write_plugin
from tests.support.promises.release import RELEASES
from tests.support.promises.surface import SURFACES


def as_stored(surface):
    return json.loads(json.dumps(surface))


def freeze(folder):
    folder.mkdir()  # Fails for a release that is frozen already, as it must.
    for name, read in SURFACES.items():
        (folder / f"{name}.json").write_text(json.dumps(read(), indent=1, sort_keys=True) + "\n")
    write_plugin("hello", folder / "plugin")


if __name__ == "__main__":
    freeze(RELEASES / version("muniment"))
