"""Each plugin's last error. It is a file, since what failed may have been a transaction."""

import json
from contextlib import suppress
from datetime import UTC, datetime

from muniment.base.operator_log import describe_failure, log_failure
from muniment.storage.data_folder import Home


def keep_failure(home: Home, plugin: str, text: str) -> None:
    with suppress(OSError):
        home.plugin_errors.mkdir(exist_ok=True)
        said = {"at": datetime.now(UTC).isoformat(timespec="seconds"), "text": text}
        (home.plugin_errors / f"{plugin}.json").write_text(json.dumps(said))


def plugin_failed(home: Home, plugin: str, what: str, error: BaseException) -> None:
    log_failure(what, error, plugin=plugin)
    keep_failure(home, plugin, f"{what}: {describe_failure(error)}")


def last_failure(home: Home, plugin: str) -> dict[str, str] | None:
    try:
        return dict(json.loads((home.plugin_errors / f"{plugin}.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def clear_failure(home: Home, plugin: str) -> None:
    with suppress(OSError):
        (home.plugin_errors / f"{plugin}.json").unlink()
