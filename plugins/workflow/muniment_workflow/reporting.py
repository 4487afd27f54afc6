"""Volume, lead time and overdue work, over the cases whose item the actor may see."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from statistics import median

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.reports import ColumnKind, Format, ReportFile, Wording, table_file
from muniment.sdk.storage import reading
from muniment_workflow.declarations import REPORT, REPORTED
from muniment_workflow.models import cases
from muniment_workflow.store import Case, CaseState, Outcome, Task, find_cases

_WORKED = (None, Outcome.DONE, Outcome.APPROVED, Outcome.REJECTED)
_LONGEST = timedelta(days=3660)
COLUMNS = {
    "started": N_("Started"),
    "finished": N_("Completed"),
    "rejected": N_("Rejected"),
    "open": N_("Open"),
    "days": N_("Median days"),
    "late": N_("Done late"),
    "overdue": N_("Overdue"),
}


@dataclass(frozen=True)
class Figures:
    flow: str
    step: str
    """Empty for the workflow as a whole."""
    started: int
    finished: int
    rejected: int
    open: int
    days: Decimal | None
    late: int
    overdue: int


@dataclass(frozen=True)
class Report:
    since: date
    until: date
    months: Sequence[tuple[str, int]]
    rows: Sequence[Figures]


def _median_days(spans: Sequence[timedelta]) -> Decimal | None:
    return round(Decimal(median(one / timedelta(days=1) for one in spans)), 1) if spans else None


def _was_late(task: Task) -> bool:
    return bool(task.done_at and task.due_on and task.done_at.astimezone().date() > task.due_on)


def _of_flow(name: str, some: Sequence[Case], today: date) -> Figures:
    states = Counter(one.state for one in some)
    ended = [one for one in some if one.state is not CaseState.STOPPED]
    return Figures(
        *(name, "", len(some), states[CaseState.DONE], states[CaseState.REJECTED]),
        states[CaseState.RUNNING] + states[CaseState.PAUSED],
        _median_days([one.ended_at - one.started_at for one in ended if one.ended_at]),
        sum(any(map(_was_late, one.tasks)) for one in some),
        sum(one.is_overdue(today) for one in some),
    )


def _of_step(flow: str, step: str, some: Sequence[tuple[Case, Task]], today: date) -> Figures:
    outcomes = Counter(task.outcome for _, task in some)
    return Figures(
        *(flow, step, len(some), outcomes[Outcome.DONE] + outcomes[Outcome.APPROVED]),
        *(outcomes[Outcome.REJECTED], outcomes[None]),
        _median_days([task.done_at - task.created_at for _, task in some if task.done_at]),
        sum(_was_late(task) for _, task in some),
        sum(case.is_overdue(today) for case, task in some if not task.done_at),
    )


def report(actor: Actor, since: date | None, until: date | None) -> Report:
    """Of the cases that started in the period; by default, in the last twelve months."""
    require_permission(actor, REPORT)
    today = actor.installation.clock.today()
    until = until or today
    if not 1971 < until.year < 9000 or not timedelta(0) <= until - (since or until) <= _LONGEST:
        raise Invalid("Choose a period of at most ten years.", field="since")
    since = since or (until.replace(day=15) - timedelta(days=335)).replace(day=1)
    start, end = (
        datetime.combine(day, time()).astimezone() for day in (since, until + timedelta(days=1))
    )
    by_flow, days = defaultdict(list), range((until - since).days + 1)
    months = dict.fromkeys((f"{since + timedelta(days=one):%Y-%m}" for one in days), 0)
    for case in find_cases(actor, cases.c.started_at >= start, cases.c.started_at < end):
        by_flow[case.flow.id].append(case)
        months[f"{case.started_at.astimezone():%Y-%m}"] += 1
    rows = []
    for some in sorted(by_flow.values(), key=lambda some: some[0].flow.name.casefold()):
        by_step = {step.name: list[tuple[Case, Task]]() for step in some[0].flow.steps}
        worked = [(case, task) for case in some for task in case.tasks if task.outcome in _WORKED]
        for case, task in worked:
            by_step.setdefault(task.step.name, []).append((case, task))
        rows.append(_of_flow(name := some[0].flow.name, some, today))
        rows += [_of_step(name, step, pairs, today) for step, pairs in by_step.items() if pairs]
    return Report(since, until, list(months.items()), rows)


def report_file(actor: Actor, made: Report, language: str, form: Format) -> ReportFile:
    say = Wording(actor, language)
    columns = [say.column("flow", N_("Workflow")), say.column("step", N_("Step"))]
    columns += [say.column(key, label, ColumnKind.NUMBER) for key, label in COLUMNS.items()]
    rows = [[getattr(one, column.key) for column in columns] for one in made.rows]
    facts = [(say(Message("Started")), f"{made.since} – {made.until}")]
    with reading(actor) as work:
        work.audit(REPORTED, new={"format": form.value})
    return table_file(actor, say, say(Message("Workflow report")), facts, columns, rows, form)
