"""What the plugin adds. Every command imports this module, so the other imports are late."""

from muniment.sdk import N_, Manifest, hookimpl

from muniment_hello.models import PERSONAL_DATA, metadata

manifest = Manifest(title=N_("Hello"), api_version=1, tables=metadata, personal_data=PERSONAL_DATA)


@hookimpl
def permissions():
    from muniment_hello.service import USE

    return [USE]


@hookimpl
def audit_actions():
    from muniment_hello.service import PINNED

    return [PINNED]


@hookimpl
def pages():
    from muniment_hello.pages import notes

    return [notes]


@hookimpl
def menu_entries():
    from muniment_hello.pages import MENU_ENTRY

    return [MENU_ENTRY]


@hookimpl
def commands():
    from muniment_hello.commands import main

    return [main]
