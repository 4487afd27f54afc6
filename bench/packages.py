"""Exporting large files: the speed, and whether memory grows with them."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from bench.running import muniment, report

_MEGABYTE = 10**6


# A process starts with its parent's peak, so a small one stands between this and the command.
_PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _export(home: Path, dossier: str, form: str, output: Path) -> tuple[float, int]:
    """Seconds, and the peak memory in MB of the largest process."""
    command = [Path(sys.executable).with_name("muniment"), "--home", home, "archive", "export"]
    started = time.perf_counter()
    arguments = [*command, dossier, "--format", form, "--output", output]
    peak = subprocess.run(
        [sys.executable, "-c", _PEAK, *arguments], capture_output=True, check=True
    )
    os.sync()
    seconds = time.perf_counter() - started
    shutil.rmtree(output) if output.is_dir() else output.unlink()
    return seconds, int(peak.stdout) * 1024 // _MEGABYTE


def time_packages(scratch: Path) -> None:
    home, film = scratch / "packages", scratch / "film.bin"
    muniment(home, "init")
    muniment(home, "scheme", "import", "-", "--code", "BENCH", stdin="1,Benchmark\n")
    for size, outputs in (
        (200, [("eark", "p.zip")]),
        (2000, [("eark", "p.zip"), ("mdto", "p.zip"), ("bagit", "p"), ("paczka", "p")]),
    ):
        with film.open("wb") as file:
            file.writelines(os.urandom(_MEGABYTE) for _ in range(size))
        dossier = muniment(
            home, "dossier", "create", "--class", "BENCH/1", "--title", "Film"
        ).strip()
        muniment(home, "capture", film, "--dossier", dossier)
        film.unlink()
        os.sync()
        for form, name in outputs:
            seconds, peak = _export(home, dossier, form, scratch / name)
            kind = "ZIP" if name.endswith(".zip") else "folder"
            report(
                f"Export of {size} MB, {form} {kind}", f"{size / seconds:.0f} MB/s, peak {peak} MB"
            )
    shutil.rmtree(home)
