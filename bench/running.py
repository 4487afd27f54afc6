"""Running the real command, and printing a figure."""

import re
import statistics
import subprocess
import sys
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


def report_times(name: str, times: Iterable[float], floor: float = 0) -> None:
    ms = [seconds * 1000 for seconds in times]
    middle, slow = statistics.median(ms), statistics.quantiles(ms, n=20)[-1]
    ratio = f", {middle / 1000 / floor:.1f} times the floor" if floor else ""
    report(name, f"median {middle:.1f} ms{ratio}; 95th percentile {slow:.1f} ms")


def memory_of(pid: int) -> float:
    """In MiB: the proportional set size of a process and all its children. Linux only."""
    try:
        own = re.search(r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.M)
        children = " ".join(one.read_text() for one in Path(f"/proc/{pid}/task").glob("*/children"))
    except OSError:
        return 0
    return int(own[1] if own else 0) / 1024 + sum(map(memory_of, map(int, children.split())))


def pace_of_machine() -> str:
    """Virtual cores may share a real one, with each other or with a neighbour."""
    loop = "import timeit as t; print(t.timeit('sum(i*i for i in range(10**6))', number=10) * 100)"

    def milliseconds(at_once: int) -> float:
        command = [sys.executable, "-c", loop]
        running = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(at_once)]
        return max(float(one.communicate()[0]) for one in running)

    return f"a fixed loop takes {milliseconds(1):.0f} ms alone, {milliseconds(2):.0f} ms in a pair"
