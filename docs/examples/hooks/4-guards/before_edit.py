from muniment.sdk import Message, Problem, hookimpl


@hookimpl
def before_edit(item, details):
    if item.description and not details.description:
        return [Problem(Message("Correct the description, but do not empty it."), "description")]
    return []
