"""The hooks and the SDK's surface are what the manual says. `make reference` shows a change."""

import pytest

from tests.support.reference import PAGES


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_reference_is_that_of_the_code(path):
    assert PAGES[path]().splitlines() == path.read_text().splitlines()
