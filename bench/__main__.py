"""Measure Muniment. docs/performance.md says what each figure means."""

import argparse
import os
import platform
import tempfile
from functools import cache
from pathlib import Path

from bench.growth import time_extremes, time_growth, time_large_file
from bench.keyring import time_keyring
from bench.load import time_load
from bench.packages import time_packages
from bench.pictures import time_pictures
from bench.relevance import measure_relevance
from bench.running import pace_of_machine
from bench.speed import time_destruction, time_speed
from bench.town import build_town
from bench.vaccinations import time_delivery

USUAL = (
    "speed",
    "pictures",
    "destruction",
    "extremes",
    "large",
    "packages",
    "vaccinations",
    "relevance",
)
LONG = ("load", "growth", "keyring")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"By default {USUAL}. There are also {LONG}.")
    parser.add_argument("--documents", type=int, default=20_000)
    parser.add_argument("--users", type=int, action="append", help="250; it can be repeated.")
    parser.add_argument("--seconds", type=int, default=300, help="Of load, on each engine.")
    options = parser.parse_args()
    if unknown := set(options.parts) - {*USUAL, *LONG}:
        parser.error(f"there is no part {min(unknown)}")
    os.environ.pop("MUNIMENT_MASTER_KEY_FILE", None)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="muniment-bench-") as name:
        scratch = Path(name)
        town = cache(lambda: build_town(scratch, options.documents // 4 * 4))
        parts = {
            "speed": lambda: time_speed(town()),
            "pictures": lambda: time_pictures(scratch),
            "load": lambda: time_load(town(), options.users or [250], options.seconds),
            "destruction": lambda: time_destruction(town().copy("destruction")),
            "growth": lambda: time_growth(town().copy("growth")),
            "keyring": lambda: time_keyring(scratch / "keyring"),
            "extremes": lambda: time_extremes(scratch),
            "large": lambda: time_large_file(scratch),
            "packages": lambda: time_packages(scratch),
            "vaccinations": lambda: time_delivery(scratch / "vaccinations"),
            "relevance": lambda: measure_relevance(scratch),
        }
        for part in options.parts or USUAL:
            print(f"\n{part}: {pace_of_machine()}", flush=True)
            parts[part]()


if __name__ == "__main__":
    main()
