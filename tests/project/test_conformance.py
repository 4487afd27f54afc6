"""The documents that make claims are held against the tests and the schema."""

import ast
import re
from collections import defaultdict

import pytest

from muniment.storage.column_types import metadata
from muniment.storage.vault import vault_metadata
from tests.support.catalogues import ROOT


def marked_files():
    """For each requirement, the test files in which a marker carries its name."""
    found = defaultdict(set)
    for path in ROOT.glob("tests/**/test_*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("requirement"):
                for name in node.args:
                    found[name.value].add(path.stem.removeprefix("test_"))
    return found


def test_each_row_names_its_tests_and_none_is_met_without_one():
    lines = (ROOT / "docs" / "conformance.md").read_text().splitlines()
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in lines
        if line.startswith(("| RMA-", "| ASVS-", "| AV23-"))
    ]
    assert [row[0] for row in rows[:100]] == [f"RMA-{number}" for number in range(1, 101)]
    marked = marked_files()
    assert marked.keys() <= {row[0] for row in rows}
    for name, _, status, tests in rows:
        others = "" if name.startswith("RMA") else "|(By design|Operator's duty|Not applicable): .+"
        assert re.fullmatch(rf"Met(\. .+)?|Partly met: .+|Not met{others}", status), name
        assert set(re.findall(r"`(\w+)`", tests)) == marked[name], name
        assert marked[name] or not status.startswith("Met"), name


@pytest.mark.requirement("RMA-98")
@pytest.mark.sqlite_only
def test_every_table_and_column_is_documented(site):
    lines = (ROOT / "docs" / "storage.md").read_text().splitlines()
    rows = {line.split("`")[1]: line for line in lines if line.startswith("| `")}
    undocumented = [
        f"{table.name}.{column.name}"
        for table in (*metadata.tables.values(), *vault_metadata.tables.values())
        for column in table.columns
        if f"`{column.name}`" not in rows.get(table.name, "")
    ]
    assert undocumented == []
