"""Where a line goes on in its own column, whatever order the file has its words in."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice

from muniment_redaction.engine.values import Area, Token

_GAP = 2.0
"""In letter widths: a wider gap parts two columns."""
_MOST_BELOW = 40
BARRIER = Token("ʘ", (0, 0, 0, 0))


def _upright(token: Token) -> Area:
    left, top, right, bottom = token.area
    for _ in range(token.turn % 4):
        left, top, right, bottom = top, 1 - right, bottom, 1 - left
    return left, top, right, bottom


def _goes_on(token: Token, following: Token) -> bool:
    own, other = _upright(token), _upright(following)
    letter = max((own[2] - own[0]) / len(token.text), (other[2] - other[0]) / len(following.text))
    is_level = min(own[3], other[3]) > max(own[1], other[1])
    return token.turn == following.turn and is_level and own[0] < other[0] < own[2] + _GAP * letter


def _lines(tokens: Sequence[Token]) -> list[tuple[Area, list[Token]]]:
    lines: list[list[Token]] = []
    for token in tokens:
        if lines and _goes_on(lines[-1][-1], token):
            lines[-1].append(token)
        else:
            lines.append([token])
    found = []
    for line in lines:
        lefts, tops, rights, bottoms = zip(*map(_upright, line), strict=True)
        found.append(((min(lefts), min(tops), max(rights), max(bottoms)), line))
    return sorted(found, key=lambda one: one[0][1])


def down_the_columns(tokens: Sequence[Token]) -> Iterator[Token]:
    """Each line followed by the one under it, and then by something that no term runs over."""
    lines = _lines(tokens)
    tops = [area[1] for area, _ in lines]
    for (left, top, right, bottom), line in lines:
        start = bisect_right(tops, (top + bottom) / 2)
        for area, below in islice(lines, start, start + _MOST_BELOW):
            if area[0] < right and left < area[2] and below[0].turn == line[0].turn:
                yield from (*line, *below, BARRIER)
                break
