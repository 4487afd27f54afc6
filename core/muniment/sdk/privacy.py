"""People as data subjects: finding them, who has had their data, and their consent."""

from muniment.privacy.consent import Channel, has_consent
from muniment.privacy.data_map import DataMap, data_map
from muniment.privacy.disclosures import Disclosure, disclosures_of
from muniment.privacy.forget_account import forget_account
from muniment.privacy.subject_search import Answers, Matches, ask_everywhere, look_up
from muniment.privacy.subjects import Gap, Holding, Lead, Subject
from muniment.records.metadata.person_identifiers import Identifier, IdentifierKind, identifiers_of

__all__ = [
    "Answers",
    "Channel",
    "DataMap",
    "Disclosure",
    "Gap",
    "Holding",
    "Identifier",
    "IdentifierKind",
    "Lead",
    "Matches",
    "Subject",
    "ask_everywhere",
    "data_map",
    "disclosures_of",
    "forget_account",
    "has_consent",
    "identifiers_of",
    "look_up",
]
