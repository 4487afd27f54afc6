"""The scheme, users and cases of Veldermeer, a municipality that does not exist."""

from dataclasses import dataclass

from muniment.kernel.permissions import (
    ADMINISTRATOR,
    AUDITOR,
    CONTRIBUTOR,
    PRIVACY_OFFICER,
    READER,
    RECORDS_MANAGER,
)
from muniment.kernel.rights import Right

ORGANISATION = "Gemeente Veldermeer"
SCHEME_CODE = "DSP"
SCHEME_TITLE = "Ordeningsplan Veldermeer (verzonnen)"
PASSWORD = "veldermeer-demo"  # noqa: S105

CLASSES = """\
code;title
1;Bestuur en organisatie
1.1;Gemeenteraad
1.1.1;Raadsbesluiten
1.1.2;Schriftelijke vragen
1.2;Openbaarheid van informatie
1.3;Inkoop en contracten
2;Ruimte en wonen
2.1;Omgevingsvergunningen
2.1.1;Bouwen en verbouwen
2.1.2;Bomen kappen
2.2;Toezicht en handhaving
2.3;Omgevingsplan
3;Openbare ruimte
3.1;Wegen en verkeer
3.2;Groen en water
3.3;Evenementen
4;Sociaal domein
4.1;Maatschappelijke ondersteuning
4.2;Jeugdhulp
4.3;Werk en inkomen
5;Cultuur, sport en onderwijs
5.1;Subsidies
5.2;Onderwijshuisvesting
"""


@dataclass(frozen=True)
class DemoUser:
    """Named after a job, so that nobody takes one for a person."""

    name: str
    full_name: str
    role: str
    explanation: str
    groups: tuple[str, ...] = ()


_STAFF, _PERMITS = "Alle medewerkers", "Team Vergunningen"
USERS = (
    DemoUser(
        "manager", "Informatiebeheer (demo)", RECORDS_MANAGER, "everything; reviews a disposal list"
    ),
    DemoUser("archivist", "Archief (demo)", RECORDS_MANAGER, "drew up a disposal list"),
    DemoUser("secretary", "Gemeentesecretaris (demo)", RECORDS_MANAGER, "approves it after review"),
    DemoUser(
        "clerk",
        "Balie Vergunningen (demo)",
        CONTRIBUTOR,
        "files permits; cannot see social care",
        (_STAFF, _PERMITS),
    ),
    DemoUser("care", "Loket Zorg (demo)", CONTRIBUTOR, "files social care cases", (_STAFF,)),
    DemoUser("reader", "Raadslid (demo)", READER, "reads council decisions only"),
    DemoUser("auditor", "Interne controle (demo)", AUDITOR, "the audit log; reads permits only"),
    DemoUser("privacy", "Privacy officer (demo)", PRIVACY_OFFICER, "answers privacy requests"),
    DemoUser(
        "dpo", "Functionaris gegevensbescherming (demo)", PRIVACY_OFFICER, "approves erasures"
    ),
    DemoUser(
        "sysadmin",
        "Systeembeheer (demo)",
        ADMINISTRATOR,
        "users, plugins and vaccinations; no record",
    ),
)

RULES = (
    ("", "manager", Right.MANAGE, True),
    ("", "archivist", Right.MANAGE, True),
    ("", "secretary", Right.MANAGE, True),
    ("", "privacy", Right.MANAGE, True),
    ("", "dpo", Right.MANAGE, True),
    ("", _STAFF, Right.READ, True),
    ("2", _PERMITS, Right.WRITE, True),
    ("3", _PERMITS, Right.WRITE, True),
    ("4", _STAFF, Right.READ, False),
    ("4", "care", Right.WRITE, True),
    ("1.1", "reader", Right.READ, True),
    ("2.1", "auditor", Right.READ, True),
)
"""(class, user or group, right, allowed). The empty code is the scheme itself."""


@dataclass(frozen=True)
class CaseType:
    """`{matter}` and `{place}` in the texts are filled in for each case."""

    class_code: str
    unit: str
    filed_by: str
    title: str
    matters: tuple[str, ...]
    request: str
    advice: str
    decision: str


PLACES = (
    "Kievitlaan",
    "Oude Veerweg",
    "Molenkade",
    "Sluisstraat",
    "Rietzoom",
    "Turfmarkt",
    "Meerdijk",
    "Lindehof",
    "Vlasakker",
)

CASE_TYPES = (
    CaseType(
        "2.1.1",
        "Afdeling Ruimte",
        "clerk",
        "{Matter} aan de {place}",
        (
            "een dakkapel",
            "een aanbouw",
            "zonnepanelen",
            "een mantelzorgwoning",
            "een dakopbouw",
            "een fietsenberging",
            "een erker",
            "een warmtepomp",
        ),
        "De eigenaar vraagt een omgevingsvergunning voor {matter} aan de {place}. Bij de aanvraag "
        "horen een situatietekening, gevelaanzichten en een constructieberekening.",
        "De welstandscommissie vindt dat het plan voor {matter} past in het straatbeeld van de "
        "{place}, mits de kozijnen de kleur van de bestaande gevel krijgen.",
        "Burgemeester en wethouders verlenen de vergunning voor {matter}. Het begin van het werk "
        "wordt twee dagen tevoren gemeld bij de toezichthouder.",
    ),
    CaseType(
        "2.1.2",
        "Afdeling Ruimte",
        "clerk",
        "Kap van {matter} aan de {place}",
        ("twee essen", "een kastanje", "drie populieren", "een treurwilg"),
        "Gevraagd wordt een vergunning voor de kap van {matter} aan de {place}. Na de laatste "
        "storm zijn zware takken op het trottoir gevallen.",
        "De boomdeskundige heeft houtrot in de stamvoet vastgesteld. Er zijn geen nesten of "
        "verblijfplaatsen van vleermuizen gevonden.",
        "De kap van {matter} is toegestaan buiten het broedseizoen. Binnen een jaar volgt "
        "herplant met een inheemse soort.",
    ),
    CaseType(
        "3.1",
        "Afdeling Openbare ruimte",
        "clerk",
        "{Matter} aan de {place}",
        ("een laadpaal", "een zebrapad", "eenrichtingsverkeer", "een fietsstraat", "een drempel"),
        "Bewoners van de {place} vragen om {matter}. Zij wijzen op het drukke verkeer rond de "
        "schooltijden en op het tekort aan parkeerplaatsen.",
        "Uit de verkeerstelling blijkt dat een op de zes automobilisten te hard rijdt. Politie en "
        "brandweer hebben geen bezwaar tegen {matter}.",
        "Het college neemt een verkeersbesluit voor {matter} aan de {place}. Na een jaar wordt "
        "het effect gemeten.",
    ),
    CaseType(
        "3.3",
        "Afdeling Openbare ruimte",
        "clerk",
        "{Matter} op de {place}",
        ("de kerstmarkt", "de avondvierdaagse", "het zomerfestival", "de rommelmarkt"),
        "De organisatie vraagt een evenementenvergunning voor {matter}. Er worden achthonderd "
        "bezoekers verwacht en de {place} moet een dag dicht.",
        "De veiligheidsregio vraagt om een vrije doorgang voor hulpdiensten, twee EHBO-posten en "
        "gecertificeerde verkeersregelaars.",
        "De burgemeester verleent de vergunning voor {matter}. Versterkte muziek stopt om elf uur "
        "en het terrein wordt schoon opgeleverd.",
    ),
    CaseType(
        "4.1",
        "Afdeling Sociaal domein",
        "care",
        "Wmo: {matter}, wijk {place}",
        (
            "een traplift",
            "een scootmobiel",
            "huishoudelijke hulp",
            "een rolstoel",
            "dagbesteding",
            "een douchezitje",
            "een deeltaxipas",
        ),
        "Een inwoner (verzonnen) meldt dat zelfstandig wonen moeilijker wordt en vraagt om "
        "{matter}. Een mantelzorger helpt twee keer per week.",
        "Bij het huisbezoek bleek dat lopen door artrose veel moeite kost. De ergotherapeut "
        "adviseert {matter} als passende voorziening.",
        "Het college kent {matter} toe voor vijf jaar. De inwoner betaalt een eigen bijdrage.",
    ),
    CaseType(
        "5.1",
        "Afdeling Samenleving",
        "manager",
        "Subsidie voor {matter}",
        (
            "het jeugdorkest",
            "de buurtbibliotheek",
            "het kunstgrasveld",
            "de zwemlessen",
            "het streekmuseum",
            "de speeltuinvereniging",
        ),
        "Het bestuur vraagt subsidie voor {matter} aan de {place}, en stuurt de begroting en het "
        "jaarverslag mee.",
        "De aanvraag past binnen het subsidieplafond. De vereniging bereikt veel jongeren en "
        "draait vrijwel geheel op vrijwilligers.",
        "Het college verleent de subsidie voor {matter}. De verantwoording wordt voor 1 mei van "
        "het volgende jaar ingediend.",
    ),
    CaseType(
        "1.1.1",
        "Griffie",
        "manager",
        "Raadsvoorstel over {matter}",
        (
            "de begroting",
            "de woonvisie",
            "het afvalbeleid",
            "de warmtetransitie",
            "het parkeerbeleid",
            "de dijkversterking",
        ),
        "Het college vraagt de raad een besluit te nemen over {matter}. Inwoners konden "
        "meepraten op een inloopavond aan de {place}.",
        "De raadscommissie steunt het voorstel over {matter}, en vraagt om een jaarlijkse "
        "rapportage over de kosten.",
        "De raad neemt het voorstel over {matter} aan met zeventien stemmen voor en vier tegen.",
    ),
)

APPEAL = (
    "Wie het niet eens is met dit besluit, kan binnen zes weken bezwaar maken. Het bezwaarschrift "
    "noemt de naam en het adres van de indiener, het besluit en de reden van het bezwaar. Zolang "
    "het bezwaar in behandeling is, blijft het besluit gelden."
)
PROCEDURE = (
    "De gemeente beslist binnen acht weken. Als er stukken ontbreken, vraagt zij die op en staat "
    "de termijn stil. Vermeld bij vragen altijd het kenmerk van deze zaak."
)

KEYWORDS = ("Bezwaar", "Duurzaamheid", "Participatie", "Veiligheid", "Zorg")
CHANNELS = ("Balie", "E-mail", "Post", "Webformulier")
