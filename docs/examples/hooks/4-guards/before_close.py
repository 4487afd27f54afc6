from muniment.sdk import Message, Problem, hookimpl
from muniment.sdk.records import State, all_within


@hookimpl
def before_close(actor, item):
    # With the actor's own rights, so that the message names nothing that is hidden from them.
    drafts = [record for record in all_within(actor, item) if record.state is State.DRAFT]
    return [Problem(Message("%(item)s is still a draft.", item=draft.label)) for draft in drafts]
