"""`muniment plugins new`: the files of the folder `scaffold`, with the plugin's name filled in."""

from pathlib import Path

from muniment.base.errors import SetupError
from muniment.base.file_errors import file_error
from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.kernel.plugin_host.reserved_names import check_name

_FOLDER = Path(__file__).parent / "scaffold"


def write_plugin(name: str, folder: Path) -> list[str]:
    check_name(name)
    if name in installed_plugins():
        raise SetupError("A plugin named %(name)s is installed already.", name=name)

    def filled(text: str) -> str:
        title = name.replace("_", " ").capitalize()
        return text.replace("__name__", name).replace("__Name__", title)

    files = {
        filled(str(path.relative_to(_FOLDER))).removesuffix(".in"): filled(path.read_text("utf-8"))
        for path in sorted(_FOLDER.rglob("*.in"))
    }
    try:
        if folder.exists() and any(folder.iterdir()):
            raise file_error("write", folder, "it is not empty")
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")
    except OSError as error:
        raise file_error("write", folder, error) from None
    return list(files)
