"""The single check, the SQL lists and the search against a plain reading of the access rule."""

import random

import pytest

from muniment.access import service as access
from muniment.access.rights import Right
from muniment.accounts.service import add_group, set_membership
from muniment.classification.service import list_classes
from muniment.records import listing
from muniment.records.details import Details
from muniment.records.dossiers import create_dossier
from muniment.records.listing import Window
from muniment.records.models import Kind
from muniment.records.service import get_items, visibility
from muniment_search.service import search

ALL = Window(size=1000)


def reference_verdict(item, by_id, rules, user_id, group_ids, right):
    while item:
        for holders in ({user_id}, group_ids):
            spoken = [
                allows
                for (on, holder), (level, allows) in rules.items()
                if on == item.id and holder in holders
                if (level >= right if allows else level <= right)
            ]
            if spoken:
                return all(spoken)
        item = by_id.get(item.parent_id)
    return False


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.requirement("RMA-24")
def test_all_three_agree_with_the_reference(office, seed):
    chance, operator = random.Random(seed), office.operator
    rows = [f"c{n},Class,{f'c{chance.randrange(n)}' if n > 1 else ''}\n" for n in range(12)]
    scheme = office.import_scheme("S", "".join(["code,title,parent\n", *rows]).encode())
    classes = list_classes(operator, scheme.id)
    dossiers = [
        create_dossier(operator, chance.choice(classes).id, Details("heron")) for _ in range(10)
    ]
    records = [office.record(chance.choice(dossiers), b"heron") for _ in range(25)]
    by_id = {item.id: item for item in (scheme, *classes, *dossiers, *records)}
    users = [office.user(f"user{n}") for n in range(3)]
    groups = [add_group(operator, f"group{n}") for n in range(3)]
    joined = {user.id: {group.id for group in chance.sample(groups, 2)} for user in users}
    for user_id, group_ids in joined.items():
        for group_id in group_ids:
            set_membership(operator, group_id, user_id, member=True)
    office.catch_up()

    rules, outcomes = {}, set()
    for _ in range(6):
        for _ in range(12):
            place = (chance.choice(list(by_id)), chance.choice([*users, *groups]).id)
            if place in rules:
                access.revoke(operator, *place, rules.pop(place)[0])
            else:
                rules[place] = level, allows = chance.choice(list(Right)), chance.random() < 0.6
                (access.grant if allows else access.deny)(operator, *place, level)
        for user in users:
            for right in reversed(Right):
                expected = {
                    item.id
                    for item in by_id.values()
                    if reference_verdict(item, by_id, rules, user.id, joined[user.id], right)
                }
                rule = visibility(user, right)
                assert {item.id for item in by_id.values() if rule.allows(item)} == expected
            outcomes.add(len(expected))
            assert get_items(user, by_id).keys() == expected
            assert {i.id for kind in Kind for i in listing.newest(user, kind, 1000)} == expected
            assert {
                item.id
                for parents, kind in [(classes, Kind.DOSSIER), (dossiers, Kind.RECORD)]
                for parent in parents
                for item in listing.list_contents(user, parent, kind, ALL).rows
            } == (referenced := {one for one in expected if by_id[one].reference})
            assert {item.id for item in listing.shared_directly(user, ALL).rows} == {
                one for one in expected - {scheme.id} if by_id[one].parent_id not in expected
            }
            result = search(user, "heron", ALL)
            assert ({hit.item.id for hit in result.rows}, result.total) == (
                referenced,
                len(referenced),
            )
    assert len(outcomes) > 5  # The scene was varied enough to mean something.
