"""Schemathesis against a real server. MUNIMENT_TEST_EXAMPLES makes it run longer."""

import os
import random
import re

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from muniment.base.clock import Clock
from muniment.records.filing.volumes import arrange_volumes
from muniment.records.metadata.fields import Field
from muniment.storage.tables.items import Ordering
from tests.support.api import hex_of, officer, secret_for
from tests.support.processes import serving

EXAMPLES = int(os.environ.get("MUNIMENT_TEST_EXAMPLES", 6))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


def real_values(office):
    """For each name of a parameter or member, values that exist."""
    classes = [office.cls(code) for code in ("1", "1.1", "1.1.1", "1.2", "2")]
    dossiers = [office.dossier(code=one.code) for one in classes]
    records = [office.record(dossier, draft=True) for dossier in dossiers]
    arrange_volumes(office.operator, dossiers[0].id, None, Ordering.NUMERIC)
    kind, vocabulary = office.type(Field(label="Street")), office.vocabulary("Trees", "Oak")
    things = {
        "scheme_id": [office.scheme],
        "class_id": classes,
        "dossier_id": dossiers,
        "record_id": records,
        "file_id": map(office.file_of, records),
        "type_id": [kind],
        "type": [kind],
        "vocabulary_id": [vocabulary],
        "account": [office.user("colleague")],
    }
    everything = [office.scheme, *classes, *dossiers, *records]
    things |= dict.fromkeys(("item_id", "other_id", "target"), everything)
    values = {name: list(map(hex_of, found)) for name, found in things.items()}
    return values | {
        "key": ["street"],
        "name": ["dossiers", "audit", "settings"],
        "If-Match": ["*"],
    }


def order(operation):
    """Reads first and changes of classes last, since those retire what the others need."""
    return operation.definition.raw["tags"] == ["Classes"], operation.method != "get"


@pytest.mark.long
@pytest.mark.requirement("RMA-80")
def test_no_request_causes_a_server_error_or_contradicts_the_schema(office, home, clock):
    clock.moment = Clock().now()  # The server has the real time.
    secret, real, chance = secret_for(officer(office)), real_values(office), random.Random(1)
    succeeded = set()

    def probe(case):
        for part in (case.path_parameters, case.headers, case.body):
            for name in sorted(real.keys() & part.keys()) if hasattr(part, "keys") else ():
                generated = part is not case.body or re.fullmatch("[0-9a-f]{16}", str(part[name]))
                if generated and chance.random() < 0.9:
                    part[name] = chance.choice(real[name])
        answer = case.call(session=session, headers={"Authorization": f"Bearer {secret}"})
        case.validate_response(answer, checks=CHECKS)
        if answer.status_code < 300:
            succeeded.add(case.operation.label)

    with serving("--home", home.path, "serve") as server, requests.Session() as session:
        session.trust_env = False
        document = session.get(f"{server.address}/api/v1/openapi.json").json()
        schema = schemathesis.openapi.from_dict(document)
        schema.config.update(base_url=server.address)
        operations = sorted((one.ok() for one in schema.get_all_operations()), key=order)
        for operation in operations:
            for mode in schemathesis.GenerationMode:
                if mode.is_negative and not list(operation.iter_parameters()):
                    continue
                count = EXAMPLES // 2 if mode.is_negative else EXAMPLES
                bounded = settings(max_examples=count, phases=[Phase.generate])
                bounded(given(operation.as_strategy(generation_mode=mode))(probe))()
        assert "level=error" not in server.output()
    assert len(succeeded) > len(operations) / 2
