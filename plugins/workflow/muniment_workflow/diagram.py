"""Where each box and arrow of a workflow's diagram goes."""

from collections.abc import Iterator
from dataclasses import dataclass

from muniment_workflow.flows import END, Flow, Step

LEFT, WIDTH, HEIGHT, _GAP, _TOP, _LANES = 60, 280, 62, 30, 56, 4
_MIDDLE = LEFT + WIDTH // 2


@dataclass(frozen=True)
class Diagram:
    flow: Flow

    def top(self, place: int) -> int:
        return _TOP + place * (HEIGHT + _GAP)

    @property
    def boxes(self) -> list[tuple[Step, int]]:
        return [(step, self.top(place)) for place, step in enumerate(self.flow.steps)]

    @property
    def end(self) -> int:
        return self.top(len(self.flow.steps))

    @property
    def arrows(self) -> Iterator[tuple[str, str]]:
        """Each a kind and a path. Jumps ahead go round the left, and rejections round the right."""
        tops = {step.key: top for step, top in self.boxes}
        yield "on", f"M{_MIDDLE} {_TOP - _GAP}v{_GAP}"
        for place, (step, top) in enumerate(self.boxes):
            lane = 14 + place % _LANES * 12
            if step.then is None or step.condition:
                yield "on" if step.then is None else "past", f"M{_MIDDLE} {top + HEIGHT}v{_GAP}"
            if step.then is not None:
                goal = (
                    f"{self.end + 10}H{_MIDDLE - 10}"
                    if step.then == END
                    else f"{tops[step.then] + 18}H{LEFT}"
                )
                yield "on", f"M{LEFT} {top + 44}h{-lane}V{goal}"
            if step.on_reject != END:
                yield (
                    "back",
                    f"M{LEFT + WIDTH} {top + 18}h{lane}V{tops[step.on_reject] + 44}H{LEFT + WIDTH}",
                )
