"""One delivery of many registrations, to a real mail server."""

import time
from pathlib import Path

from bench.running import muniment, report
from muniment.kernel.actor import system_actor
from muniment.kernel.installation import Installation
from muniment.mail.settings import save_mail_settings
from muniment.storage.data_folder import Home
from muniment_vaccination.delivery.deliveries import SEND, export, unsent
from muniment_vaccination.entry.registering import Dose, register_all
from tests.support.clinic import Clinic, attachments, rows_of
from tests.support.office import Office
from tests.support.servers.smtp import mail_server

_STEP = 5_000


def time_delivery(home: Path, count: int = 100_000) -> None:
    muniment(home, "init")
    with Installation.open(Home.at(home)) as installation, mail_server() as inbox:
        clinic = Clinic(office := Office(installation))
        save_mail_settings(office.operator, inbox.settings)
        dose = clinic.dose(bsn="", care_number="0")
        for start in range(0, count, _STEP):
            numbers = map(str, range(start, start + _STEP))
            doses = [Dose(dose.values | {"care_number": one}, dose.batch) for one in numbers]
            register_all(clinic.provider, doses)
        started = time.perf_counter()
        export(clinic.provider)
        SEND.run(system_actor(installation), [clinic.id])
        seconds = time.perf_counter() - started
        (content,) = attachments(inbox.messages[0]).values()
        assert len(rows_of(content)) == count and not unsent(office.operator)
    report(f"Delivering {count} vaccinations by mail", f"{seconds:.1f} s")
