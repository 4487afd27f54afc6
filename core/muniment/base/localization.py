"""Dates, times and numbers as each language writes them, in the server's time zone."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale, dates, numbers


@cache
def _locale(language: str) -> Locale:
    # Plain "en" is American, with the month first.
    return Locale.parse("en_GB" if language == "en" else language)


@lru_cache(maxsize=4096)
def _day(day: date, language: str) -> str:
    return dates.format_date(day, "medium", _locale(language))


def local_date(value: date | datetime, language: str) -> str:
    return _day(value.astimezone().date() if isinstance(value, datetime) else value, language)


def local_moment(value: datetime, language: str) -> str:
    local = value.astimezone()
    return f"{_day(local.date(), language)}, {local:%H:%M:%S}"


@lru_cache(maxsize=4096, typed=True)
def _number(value: int | float, language: str) -> str:
    return numbers.format_decimal(value, locale=_locale(language), decimal_quantization=False)


def local_number(value: int | float | Decimal, language: str) -> str:
    # A Decimal is someone's data, which is not to linger in a cache.
    return (_number.__wrapped__ if isinstance(value, Decimal) else _number)(value, language)


def local_size(size: int, language: str) -> str:
    power = min(3, max(0, size.bit_length() - 1) // 10)
    amount = size / 1024**power
    rounded = round(amount, 1) if amount < 10 else round(amount)
    return f"{local_number(rounded, language)}\u00a0{('B', 'kB', 'MB', 'GB')[power]}"


def local_partial_date(iso: str, language: str) -> str:
    """For `1650`, `1650-03` or `1650-03-12`."""
    year, month, day = (*map(int, iso.split("-")), 0, 0)[:3]
    if day:
        return _day(date(year, month, day), language)
    return (
        dates.format_date(date(year, month, 1), "LLLL y", _locale(language)) if month else str(year)
    )


def local_fixed(value: Decimal, decimals: int, language: str) -> str:
    """With exactly this many decimals, and no grouping: it may be a year or a house number."""
    return f"{value:.{decimals}f}".replace(".", numbers.get_decimal_symbol(_locale(language)))


def month_names(language: str) -> dict[int, str]:
    return dict(dates.get_month_names("wide", "stand-alone", _locale(language)))
