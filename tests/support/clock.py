from datetime import UTC, datetime, timedelta

from muniment.clock import Clock


class SetClock(Clock):
    """Stands still, but for a microsecond at each reading, until a test moves it."""

    def __init__(self):
        self.moment = datetime(2026, 3, 2, 12, tzinfo=UTC)

    def now(self):
        self.moment += timedelta(microseconds=1)
        return self.moment

    def advance(self, **amount):
        self.moment += timedelta(**amount)
