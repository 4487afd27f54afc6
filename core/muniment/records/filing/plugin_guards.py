"""Asking the plugins whether a capture, an edit, a move or a closing may go on."""

from muniment.base.errors import Conflict, Forbidden, Invalid, Problem, raise_any
from muniment.base.messages import Message
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import Work


def ask_guards(work: Work, hook: str, **arguments: object) -> None:
    """Raise `Invalid` with every plugin's objections. A guard that fails counts as a refusal."""
    problems: list[Problem] = []
    for implementation in work.installation.plugins.implementations(hook):
        try:
            objections = call(implementation, {"actor": work.actor, **arguments})
            problems.extend(map(_as_problem, objections))
        except (Invalid, Conflict, Forbidden):
            raise  # It is a refusal with a reason, as a service would give.
        except Exception as error:
            name = implementation.plugin_name
            plugin_failed(work.installation.home, name, f"a plugin's {hook} failed", error)
            raise Conflict(
                "The plugin %(name)s could not check this, so nothing was changed.", name=name
            ) from None
    raise_any(problems)


def _as_problem(objection: object) -> Problem:
    if isinstance(objection, Message):
        return Problem(objection)
    if not isinstance(objection, Problem):
        raise TypeError("a guard returns a list of Problem")
    if isinstance(objection.message, str):
        return Problem(Message("%(text)s", text=objection.message), objection.field)
    return objection
