"""What a load balancer and Prometheus ask a server. None of it is personal."""

import mmap
import time
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import accumulate

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from muniment.base.errors import Unavailable
from muniment.kernel.audit_chain import read_head
from muniment.kernel.installation import Installation
from muniment.kernel.jobs import jobs
from muniment.storage.nodes import nodes
from muniment.storage.tables.backups import targets
from muniment.storage.tables.retention import destructions

_BOUNDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 1.0, 5.0)
_STATUS = len(_BOUNDS) + 1
_SECONDS = _STATUS + 6
_WIDTH = _SECONDS + 1


class Health:
    """Its counts are in memory that the processes of one server share, with a row for each."""

    def __init__(self, installation: Installation, processes: int = 1) -> None:
        self._installation = installation
        self._cells = memoryview(mmap.mmap(-1, 8 * (1 + processes * _WIDTH))).cast("d")
        self.process = 0

    def note_caught_up(self) -> None:
        self._cells[0] = 1

    def note_answer(self, status: int, started: float) -> None:
        row, seconds = 1 + self.process * _WIDTH, time.perf_counter() - started
        self._cells[row + bisect_left(_BOUNDS, seconds)] += 1
        self._cells[row + _STATUS + min(status // 100, 5)] += 1
        self._cells[row + _SECONDS] += seconds

    def is_healthy(self) -> bool:
        with suppress(Unavailable), self._installation.database.read() as db:
            read_head(db), self._installation.vault.fetch([])
            return True
        return False

    def is_ready(self) -> bool:
        """It can also reach the files, and has an index of all that was there when it started."""
        with suppress(Unavailable):
            self._installation.blobs.ping()
            return bool(self._cells[0]) and self.is_healthy()
        return False

    def collect(self) -> Iterator[Metric]:
        totals = [sum(self._cells[1 + place :: _WIDTH]) for place in range(_WIDTH)]
        yield HistogramMetricFamily(
            "muniment_request_seconds",
            "Time until an answer begins.",
            list(zip([*map(str, _BOUNDS), "+Inf"], accumulate(totals[:_STATUS]), strict=True)),
            totals[_SECONDS],
        )
        answers = CounterMetricFamily("muniment_answers", "Answers by status.", labels=["status"])
        for first in range(2, 6):
            answers.add_metric([f"{first}xx"], totals[_STATUS + first])
        yield answers
        yield GaugeMetricFamily("muniment_ready", "What /readyz says.", self.is_ready())
        with suppress(Unavailable):
            for name, (text, value) in self._from_the_database().items():
                yield GaugeMetricFamily(f"muniment_{name}", text, value)

    def _from_the_database(self) -> dict[str, tuple[str, float]]:
        now = self._installation.clock.now()
        with self._installation.database.read() as db:

            def count(condition: sa.ColumnElement[bool]) -> int:
                return db.scalar(sa.select(sa.func.count()).where(condition)) or 0

            def age(moment: sa.ColumnElement[datetime]) -> float:
                found = db.scalar(sa.select(moment))
                return (now - found).total_seconds() if found else float("nan")

            return {
                "audit_events": ("Events in the audit log.", read_head(db).number),
                "jobs_due": ("Jobs that are due or running.", count(jobs.c.due_at <= now)),
                "jobs_failing": ("Jobs whose last try failed.", count(jobs.c.failure.is_not(None))),
                "destructions_pending": (
                    "Destructions that are not complete.",
                    count(destructions.c.completed_at.is_(None)),
                ),
                "backup_age_seconds": (
                    "Since the newest backup.",
                    age(sa.func.max(targets.c.made_at)),
                ),
                "node_silence_seconds": (
                    "Since the quietest node was seen.",
                    age(sa.func.min(nodes.c.seen_at)),
                ),
            }

    def as_text(self) -> bytes:
        (registry := CollectorRegistry()).register(self)
        return generate_latest(registry)
