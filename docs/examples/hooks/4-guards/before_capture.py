from muniment.sdk import Message, Problem, hookimpl


@hookimpl
def before_capture(files):
    return [
        Problem(Message("%(name)s is a shortcut, not a document.", name=file.name), "files")
        for file in files
        if file.name.lower().endswith(".url")
    ]
