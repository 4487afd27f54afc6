"""Office files to PDF/A, through LibreOffice.

It can only work on files, so they stand in a private folder in memory for as long as it takes.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from muniment.sdk.records import Family
from muniment_archive.export import confinement

SECONDS = 120
FILTERS = {
    Family.DOCUMENT: "writer_pdf_Export",
    Family.SPREADSHEET: "calc_pdf_Export",
    Family.PRESENTATION: "impress_pdf_Export",
}
_MEMORY = Path("/dev/shm")  # noqa: S108
_PREFIX = "muniment-office-"
_PDF_A_2B = '{"SelectPdfVersion":{"type":"long","value":"2"}}'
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


def convert(data: bytes, suffix: str, family: Family) -> bytes | None:
    """None if it fails. It runs no macro, and reaches nothing that the file links to."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=_MEMORY) as name:
        folder = Path(name)
        (folder / "profile" / "user").mkdir(parents=True)
        (folder / "profile" / "user" / "registrymodifications.xcu").write_text(_PROFILE)
        (source := folder / f"original{suffix}").write_bytes(data)
        process = subprocess.Popen(  # noqa: S603
            [
                *(sys.executable, "-I", confinement.__file__, name, program() or "soffice"),
                f"-env:UserInstallation={(folder / 'profile').as_uri()}",
                *("--headless", "--convert-to", f"pdf:{FILTERS[family]}:{_PDF_A_2B}"),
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


def sweep() -> None:
    """Remove what a process that was killed left behind."""
    for folder in _MEMORY.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - 2 * SECONDS:
                shutil.rmtree(folder)
