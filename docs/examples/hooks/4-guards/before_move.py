from muniment.sdk import Message, Problem, hookimpl
from muniment.sdk.records import Kind, State


@hookimpl
def before_move(item, target):
    if item.kind is Kind.RECORD and target.state is State.CLOSED:
        return [Problem(Message("%(item)s is closed. Reopen it first.", item=target.label))]
    return []
