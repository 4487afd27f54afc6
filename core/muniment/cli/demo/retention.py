"""The demo's made-up retention list, with some work waiting."""

from muniment.classification.schemes import item_by_code, list_classes
from muniment.cli.demo import municipality as town
from muniment.kernel.actor import Actor
from muniment.records.items.listing import Window, list_dossiers
from muniment.retention.appraisal import Appraisal, appraise, nominate
from muniment.retention.holds import place_hold
from muniment.retention.list_file import read_list_file
from muniment.retention.retention_lists import import_list
from muniment.storage.tables.items import State

_LIST = """\
code;titel;waardering;bewaartermijn;grondslag
1;Meldingen en verzoeken;vernietigen;6 weken;Verzonnen selectielijst, artikel 1
2;Tijdelijke vergunningen;vernietigen;1 jaar;Verzonnen selectielijst, artikel 2
3;Financiële stukken;vernietigen;7 jaar;Verzonnen selectielijst, artikel 3
4;Bezwaren;beoordelen;5 jaar;Verzonnen selectielijst, artikel 4
5;Bouwwerken en besluiten;bewaren;10 jaar;Verzonnen selectielijst, artikel 5
"""


def add_retention(manager: Actor) -> None:
    parsed = read_list_file(_LIST.encode())
    rules = import_list(manager, "DEMO", "Selectielijst (verzonnen)", parsed.rules).rules
    classes = list_classes(manager, item_by_code(manager, town.SCHEME_CODE).id)
    for number, leaf in enumerate(one for one in classes if "." in one.label):
        rule = rules[(4, 1, 2, 0, 3)[number % 5]]
        appraise(manager, leaf.id, None, Appraisal((rule.id,), vital=rule is rules[4]))
    first, second, *_ = list_dossiers(manager, Window(descending=False), State.CLOSED).rows
    place_hold(manager, first.id, "Lopende rechtszaak (verzonnen).")
    nominate(manager, second.id, "Dubbel aangemaakt (verzonnen).")
