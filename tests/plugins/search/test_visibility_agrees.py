"""The single check, the SQL lists and the search against a plain reading of the access rule."""

import random

import pytest

from muniment.access.roles import Role, save_role
from muniment.access.security_labels import Protection
from muniment.accounts.groups import add_group, set_membership
from muniment.accounts.user_changes import set_rights
from muniment.classification.schemes import list_classes, set_scheme_rules
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing
from muniment.records.access import grants as access
from muniment.records.access.protection import protect, save_label, set_unit
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items import listing
from muniment.records.items.item import SchemeRules
from muniment.records.items.listing import Window
from muniment.records.items.lookup import get_items, visibility
from muniment.records.metadata.details import Details
from muniment.storage.tables.items import Kind, Medium
from muniment_search.service import search

ALL = Window(size=1000)


def lineage(item, by_id):
    return [item, *lineage(by_id.get(item.parent_id), by_id)] if item else []


def reference_verdict(places, rules, user_id, group_ids, right):
    for item in places:
        for holders in ({user_id}, group_ids):
            spoken = [
                allows
                for (on, holder), (level, allows) in rules.items()
                if on == item.id and holder in holders
                if (level >= right if allows else level <= right)
            ]
            if spoken:
                return all(spoken)
    return False


class Clearances:
    """Random roles, protections and owning units, and a plain reading of what they mean."""

    def __init__(self, office, chance, by_id):
        self.operator, self.chance, self.by_id = office.operator, chance, by_id
        self.levels = [save_label(self.operator, f"level{n}", level=True) for n in range(3)]
        self.marking = save_label(self.operator, "marking", level=False)
        names = [label.permission for label in (*self.levels, self.marking)]
        names += ["access.personal_data", "access.restricted"]
        rules = [
            {name: chance.random() < 0.7 for name in chance.sample(names, 3)} for _ in range(5)
        ]
        self.roles = [
            save_role(self.operator, Role(f"role{n}", one)) for n, one in enumerate(rules)
        ]
        self.protections, self.units, self.roles_of = {}, {}, {}

    def shuffle(self, users, dossiers, units):
        chance = self.chance
        for user in users:
            self.roles_of[user.id] = roles = chance.sample(self.roles, 3)
            set_rights(self.operator, user.id, roles=[*(role.name for role in roles), "reader"])
        for item_id in chance.sample(list(self.by_id), 4):
            self.protections[item_id] = wanted = Protection(
                chance.choice([None, *self.levels]),
                (self.marking,) * (chance.random() < 0.3),
                personal=chance.random() < 0.3,
                restricted=chance.random() < 0.2,
            )
            protect(self.operator, item_id, None, wanted, "A reason")
        for dossier in chance.sample(dossiers, 2):
            self.units[dossier.id] = unit = chance.choice([None, *units])
            set_unit(self.operator, dossier.id, unit and unit.id)

    def places(self, item):
        own = lineage(item, self.by_id)
        return own + [up for one in own for up in lineage(self.units.get(one.id), self.by_id)]

    def clear(self, user, item):
        def has(name):
            return next((r.rules[name] for r in self.roles_of[user.id] if name in r.rules), False)

        def reaches(level):  # Each level was added below the ones before it.
            return any(has(one.permission) for one in self.levels[: self.levels.index(level) + 1])

        return all(
            (not on.level or reaches(on.level))
            and (not on.markings or has(self.marking.permission))
            and (not on.personal or has("access.personal_data"))
            and (not on.restricted or has("access.restricted"))
            for up in lineage(item, self.by_id)
            if (on := self.protections.get(up.id))
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.requirement("RMA-24", "RMA-34")
def test_all_three_agree_with_the_reference(office, seed):
    chance, operator = random.Random(seed), office.operator
    rows = [f"c{n},Class,{f'c{chance.randrange(n)}' if n > 1 else ''}\n" for n in range(12)]
    scheme = office.import_scheme("S", "".join(["code,title,parent\n", *rows]).encode())
    classes = list_classes(operator, scheme.id)
    dossiers = [
        create_dossier(operator, chance.choice(classes).id, Details("heron")) for _ in range(10)
    ]
    records = [office.record(chance.choice(dossiers), b"heron") for _ in range(25)]
    chart = office.import_scheme("ORG", b"code,title\n1,Unit\n1.1,Team\n2,Unit\n")
    set_scheme_rules(operator, chart.id, None, SchemeRules(organisation=True))
    units = list_classes(operator, chart.id)
    by_id = {item.id: item for item in (scheme, chart, *units, *classes, *dossiers, *records)}
    clearances = Clearances(office, chance, by_id)
    users = [office.user(f"user{n}") for n in range(3)]
    groups = [add_group(operator, f"group{n}") for n in range(3)]
    joined = {user.id: {group.id for group in chance.sample(groups, 2)} for user in users}
    for user_id, group_ids in joined.items():
        for group_id in group_ids:
            set_membership(operator, group_id, user_id, member=True)
    office.catch_up()

    rules, outcomes = {(scheme.id, groups[0].id): (Right.WRITE, True)}, set()
    access.grant(operator, scheme.id, groups[0].id, Right.WRITE)
    for turn in range(8):
        if turn % 2:  # The index follows a change of protection; a rule or role needs no follower.
            office.catch_up()
        else:
            clearances.shuffle(users, dossiers, units)
            by_id.update(get_items(operator, by_id))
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
                    if clearances.clear(user, item)
                    if reference_verdict(
                        clearances.places(item), rules, user.id, joined[user.id], right
                    )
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
                for item in listing.list_contents(user, by_id[parent.id], kind, ALL).rows
            } == (referenced := {one for one in expected if by_id[one].reference})
            assert {item.id for item in listing.shared_directly(user, ALL).rows} == {
                one
                for one in expected - {scheme.id, chart.id}
                if by_id[one].parent_id not in expected
            }
            result = search(user, "heron", ALL)
            hits = {hit.item.id for hit in result.rows}
            assert hits == referenced if turn % 2 else hits <= referenced
            assert result.total == len(hits)
    assert len(outcomes) > 5  # The scene was varied enough to mean something.


@pytest.mark.sqlite_only
def test_what_the_index_remembers_of_grants_decides_nothing(office):
    dossier, user = (
        create_dossier(
            office.operator,
            office.cls("1").id,
            Details("Case"),
            medium=Medium.PAPER,
            location="Cellar",
        ),
        office.user("user"),
    )
    records = capture(office.operator, dossier.id, [NewRecord(details=Details("heron"))] * 130)
    with changing(office.operator):
        for record in records[:120]:
            access.grant(office.operator, record.id, user.id, Right.READ)
    office.catch_up()

    def found():
        return {hit.item.id for hit in search(user, "heron", ALL).rows}, search(
            user, "heron", ALL
        ).total

    assert found() == ({one.id for one in records[:120]}, 120)
    access.revoke(office.operator, records[0].id, user.id, Right.READ)
    access.deny(office.operator, records[1].id, user.id, Right.READ)
    access.grant(office.operator, records[120].id, user.id, Right.READ)
    for _ in range(2):
        assert found() == ({one.id for one in records[2:121]}, 119)
        office.catch_up()
