import textwrap

import pytest

from tests.support.plugins import installer
from tests.support.reference import EXAMPLES

MANIFEST = """
from muniment.sdk import Manifest, hookimpl
manifest = Manifest(title="Invoices", api_version=2)
"""


@pytest.fixture
def invoices(muniment, tmp_path, monkeypatch):
    """`invoices(*hooks)` enables the manual's example plugin with these hooks, and any `code`."""
    files = {f"invoices/{path.name}": path.read_text() for path in EXAMPLES.rglob("*.py")}
    files |= {
        f"invoices/templates/{path.name}": path.read_text() for path in EXAMPLES.rglob("*.html")
    }

    def enable(*hooks, code="", changed=None, more=None, enabling=True):
        imports = [f"from invoices.{hook} import {hook}\n" for hook in ("permissions", *hooks)]
        entry = MANIFEST + "".join(imports) + textwrap.dedent(code)
        edited = {}
        for name, (old, new) in (changed or {}).items():
            assert old in files[f"invoices/{name}"]
            edited[f"invoices/{name}"] = files[f"invoices/{name}"].replace(old, new)
        install(files | edited | (more or {}) | {"invoices/plugin.py": entry})
        if enabling:
            muniment.cli("plugins", "enable", "invoices")
        muniment.restart()

    with installer("invoices", tmp_path / "site-packages", monkeypatch) as install:
        yield enable


@pytest.fixture
def book(muniment):
    def book(due="31-12-2026", supplier="Paper Ltd", uploads=(), actor=None):
        from invoices.item_types import book

        return book(actor or muniment.operator, {"supplier": supplier, "due": due}, uploads)

    return book
