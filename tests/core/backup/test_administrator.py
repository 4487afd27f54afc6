"""A short run of the stories that `make soak` tells at length."""

import pytest

from tests.support.administrator import play


@pytest.mark.long
def test_no_order_of_honest_acts_loses_a_record_or_brings_one_back():
    tally = play(steps=200, seed_number=1, length=25)
    for act in ("backup", "restore", "take-over", "destroy", "hold", "keys"):
        assert tally[f"{act} done"], act
    assert tally["receipts held against the disks"]
