"""Running the real command, and printing a figure."""

import statistics
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path

from tests.support.processes import MUNIMENT


def muniment(home: Path, *arguments: object, stdin: str = "") -> str:
    command = [MUNIMENT, "--home", str(home), *map(str, arguments)]
    return subprocess.run(command, input=stdin, text=True, capture_output=True, check=True).stdout


def timed(home: Path, *arguments: object) -> tuple[str, float]:
    started = time.perf_counter()
    return muniment(home, *arguments), time.perf_counter() - started


def report(name: str, figure: str) -> None:
    print(f"{name:<48}{figure}", flush=True)


def report_times(name: str, times: Iterable[float]) -> None:
    ms = [seconds * 1000 for seconds in times]
    slow = statistics.quantiles(ms, n=20)[-1]
    report(name, f"median {statistics.median(ms):.1f} ms, 95th percentile {slow:.1f} ms")
