"""A hold keeps the whole of its evidence: the dossier around it, and every version."""

import pytest

from muniment.records.items.links import place_also_in
from muniment.records.metadata.details import Details
from muniment.retention.destruction.destroy import Blocked, anonymise
from muniment.retention.destruction.grounds import Ground, Order
from muniment.retention.holds import place_hold, release_hold


@pytest.mark.parametrize("only_also_filed", [False, True])
def test_a_dossier_around_a_held_record_cannot_be_anonymised(office, only_also_filed):
    dossier, order = office.dossier("Care for Jansen"), Order(Ground.LEGAL, "The officer", "Asked")
    record = office.record(office.dossier() if only_also_filed else dossier)
    if only_also_filed:
        place_also_in(office.operator, record.id, dossier.id)
    hold_id = place_hold(office.operator, record.id, "Lawsuit")

    with pytest.raises(Blocked, match=f"Something in {dossier.label} is under a hold"):
        anonymise(office.operator, dossier.id, Details("Care"), order)
    assert office.fresh(dossier).title == "Care for Jansen"

    release_hold(office.operator, hold_id, "Settled")
    anonymise(office.operator, dossier.id, Details("Care"), order)
    assert office.fresh(dossier).title == "Care"
