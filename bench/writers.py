"""A client for the soak run, which repeats each write until it is acknowledged."""

import random
import threading
import time
from contextlib import suppress
from typing import Any

import httpx

from muniment.base.errors import Unavailable
from muniment.base.ids import format_id
from muniment.records.items.item import Item
from muniment.records.items.lookup import item_by_reference
from muniment.retention.destruction.destroy import destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.storage.tables.items import Kind
from tests.support.office import Office
from tests.support.processes import wait_for


class Writer(threading.Thread):
    def __init__(
        self, office: Office, address: str, token: str, chance: random.Random, stop: threading.Event
    ) -> None:
        super().__init__(daemon=True)
        self._office, self._chance, self._stopping = office, chance, stop
        headers = {"authorization": f"Bearer {token}"}
        self._api = httpx.Client(
            base_url=f"{address}/api/v1", headers=headers, trust_env=False, timeout=60
        )
        self._ids: dict[str, str] = {}
        self._has_ended_well = False
        self.dossier, self.acknowledged = office.dossier(), 0
        self.kept: dict[str, tuple[str, bytes]] = {}
        """By reference, the title and the content."""
        self.destroyed: list[Item] = []

    def _word(self) -> str:
        return f"w{self._chance.getrandbits(60):x}"

    def _send(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        def attempt() -> dict[str, Any] | None:
            with suppress(httpx.TransportError):
                if (answer := self._api.request(method, path, **options)).status_code != 503:
                    assert answer.is_success, answer.text
                    return answer.json()
            time.sleep(0.1)
            return None

        return wait_for(attempt, 120)

    def _capture(self) -> None:
        title = self._word()
        content = f"heron {title} ".encode() * self._chance.choice([1, 10, 20_000])
        record = self._send(
            "POST",
            f"/dossiers/{format_id(self.dossier.id)}/records",
            files={"files": (f"{title}.txt", content)},
            headers={"idempotency-key": title},
        )["record"]
        self._ids[record["reference"]], self.kept[record["reference"]] = (
            record["id"],
            (title, content),
        )

    def _edit(self) -> None:
        reference, title = self._chance.choice(list(self.kept)), self._word()
        path = f"/items/{self._ids[reference]}"
        self._send("PATCH", path, json={"title": title}, headers={"if-match": "*"})
        self.kept[reference] = title, self.kept[reference][1]

    def _destroy(self) -> None:
        """The API cannot, so this does the first step. The processes under test do the rest."""
        reference, operator = self._chance.choice(list(self.kept)), self._office.operator

        def attempt() -> Item | None:
            with suppress(Unavailable):
                record = item_by_reference(operator, reference, *Kind)
                if record.kind is Kind.RECORD:
                    destroy(operator, [record.id], Order(Ground.EMERGENCY, "Soak", "Soak"))
                return record
            return None

        self.destroyed.append(wait_for(attempt, 120))
        del self.kept[reference]

    def run(self) -> None:
        while not self._stopping.wait(0.05):
            writes = [self._capture, self._edit, self._destroy]
            self._chance.choices(writes, [12, 7, 1] if self.kept else [1, 0, 0])[0]()
            self.acknowledged += 1
        self._has_ended_well = True

    def finish(self) -> None:
        self.join()
        assert self._has_ended_well and self.acknowledged, "a writer failed"
