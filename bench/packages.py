"""Exporting large files: the speed, and whether memory grows with them."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from bench.running import muniment, report

_MEGABYTE = 10**6


def _export(home: Path, dossier: str, form: str, output: Path) -> tuple[float, int]:
    """Seconds, and the peak memory in MB of the largest process."""
    command = [Path(sys.executable).with_name("muniment"), "--home", home, "archive", "export"]
    started = time.perf_counter()
    process = subprocess.Popen(
        [*command, dossier, "--format", form, "--output", output],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    os.sync()
    seconds = time.perf_counter() - started
    shutil.rmtree(output) if output.is_dir() else output.unlink()
    return seconds, usage.ru_maxrss * 1024 // _MEGABYTE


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
