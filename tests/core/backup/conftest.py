from itertools import count

import pytest

from muniment.records.metadata.fields import Field
from muniment.sdk.testing._parts import Console


@pytest.fixture
def target(tmp_path):
    return tmp_path / "backup"


@pytest.fixture
def pair(office):
    """A record that will survive, and one with the marker in every part."""
    kind, dossier = office.type(Field(label="Name"), Field(label="Street")), office.dossier()
    values = {"name": "Zebrafink", "street": "Mill Lane"}
    survivor = office.record(dossier, b"Survivor words", title="Survivor")
    marked = office.record(
        dossier,
        b"The zebrafink sings",
        "zebrafink.txt",
        "Zebrafink",
        type_id=kind.id,
        fields=values,
    )
    office.catch_up()
    return survivor, marked


@pytest.fixture
def restore(tmp_path, home, target):
    numbers = count()

    def restore(*options, source=target, key=home.master_key, status=0, clock=None):
        copy = Console(tmp_path / f"copy{next(numbers)}", clock)
        copy.said = copy("restore", source, "--master-key", key, *options, status=status).output
        return copy

    return restore


@pytest.fixture
def second(tmp_path):
    """Another target."""
    return tmp_path / "second"


@pytest.fixture
def record(office):
    return office.record(office.dossier(), b"Kept words")
