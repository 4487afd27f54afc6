"""Office files to PDF, through LibreOffice.

It can only work on files, so they stand in a private folder in memory for as long as it takes.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from muniment.formats.file_types import Family
from muniment.formats.libreoffice import confinement

SECONDS = 120


class _Component(NamedTuple):
    export_filter: str
    name: str


_COMPONENTS = {
    Family.DOCUMENT: _Component("writer_pdf_Export", "writer"),
    Family.SPREADSHEET: _Component("calc_pdf_Export", "calc"),
    Family.PRESENTATION: _Component("impress_pdf_Export", "impress"),
}
OFFICE_FAMILIES = frozenset(_COMPONENTS)
"""The families of formats that LibreOffice converts."""
_MEMORY = Path("/dev/shm")  # noqa: S108
_PREFIX = "muniment-office-"
_SETTINGS = {
    "BlockUntrustedRefererLinks": "true",
    "DisableMacrosExecution": "true",
    "DisableActiveContent": "true",
}
_PROFILE = (
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
    '<item oor:path="/org.openoffice.Office.Common/Security/Scripting">'
    + "".join(f'<prop oor:name="{n}"><value>{v}</value></prop>' for n, v in _SETTINGS.items())
    + "</item></oor:items>"
)


def program() -> str | None:
    return shutil.which("soffice") if _MEMORY.is_dir() and confinement.version() else None


def can_convert(family: Family) -> bool:
    """Say whether `office_to_pdf` has what it needs for this family of formats."""
    found, component = program(), _COMPONENTS.get(family)
    if found is None or component is None:
        return False
    registry = Path(found).resolve().parents[1] / "share" / "registry"
    # Behind a wrapper script there is no telling which components it has.
    return not registry.is_dir() or (registry / f"{component.name}.xcd").exists()


def missing_for_office() -> str:
    """Say what to install so that all office files can be converted. Empty if nothing."""
    if not (_MEMORY.is_dir() and confinement.version()):
        return "LibreOffice is run only where it can be confined: on Linux with Landlock."
    packages = [
        f"libreoffice-{component.name}-nogui"
        for family, component in _COMPONENTS.items()
        if not can_convert(family)
    ]
    return f"Install LibreOffice (Debian: {' '.join(packages)})." if packages else ""


def office_to_pdf(
    data: bytes, suffix: str, family: Family, *, archival: bool = False, most_pages: int = 0
) -> bytes | None:
    """Convert an office file to PDF, or to PDF/A-2b if `archival`. None if that fails.

    `suffix` is like `.docx`. LibreOffice runs no macro, has no network, and can read no other file.
    It gets two minutes and 2 GB, at a low priority.
    """
    options = {}
    if archival:
        options["SelectPdfVersion"] = {"type": "long", "value": "2"}
    if most_pages:
        options["PageRange"] = {"type": "string", "value": f"1-{most_pages}"}
    target = f"pdf:{_COMPONENTS[family].export_filter}:{json.dumps(options)}"
    sweep_office_folders()
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=_MEMORY) as name:
        folder = Path(name)
        (folder / "profile" / "user").mkdir(parents=True)
        (folder / "profile" / "user" / "registrymodifications.xcu").write_text(_PROFILE)
        (source := folder / f"original{suffix}").write_bytes(data)
        process = subprocess.Popen(  # noqa: S603
            [
                *(sys.executable, "-I", confinement.__file__, name, program() or "soffice"),
                f"-env:UserInstallation={(folder / 'profile').as_uri()}",
                *("--headless", "--convert-to", target),
                *("--outdir", folder / "out", source),
            ],
            env={"PATH": os.environ.get("PATH", ""), "HOME": name, "TMPDIR": name},
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        try:
            process.wait(SECONDS)
        except subprocess.TimeoutExpired:
            return None
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        result = folder / "out" / "original.pdf"
        return result.read_bytes() if result.exists() else None


def sweep_office_folders() -> None:
    """Remove what a conversion that was killed left behind in memory."""
    for folder in _MEMORY.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - 2 * SECONDS:
                shutil.rmtree(folder)
