"""The one source of the present time, so that tests can control it."""

from datetime import UTC, date, datetime


class Clock:
    """Tells the time. Use `work.now` or `installation.clock`, so that tests can move it."""

    def now(self) -> datetime:
        return datetime.now(UTC)

    def today(self) -> date:
        """The calendar date in the server's time zone."""
        return self.now().astimezone().date()
