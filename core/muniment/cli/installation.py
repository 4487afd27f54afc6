"""Commands that create, run and check an installation."""

import signal
import threading
from dataclasses import asdict
from pathlib import Path

import click

from muniment.cli.framework.console import (
    acting,
    chosen_home,
    chosen_user,
    command,
    json_option,
    note,
    print_json,
    print_table,
    recovering,
    refuse_as,
)
from muniment.cli.framework.storage_options import store_options
from muniment.storage.data_folder import Config, Home

_port_option = click.option(
    "--port", type=click.IntRange(1, 65535), default=8000, show_default=True
)


@command("init")
@store_options
@json_option
def init_command(config: Config, as_json: bool) -> None:
    """Create an installation, and print the first administrator's one-time password."""
    from muniment.operations.init import FIRST_ADMINISTRATOR, create_installation

    refuse_as()
    home = chosen_home()
    password = create_installation(home, config)
    if as_json:
        print_json({"home": home.path, "user": FIRST_ADMINISTRATOR, "password": password})
    else:
        click.echo(f"Administrator: {FIRST_ADMINISTRATOR}\nOne-time password: {password}")
    note(
        f"\nCreated an installation in {home.path}. Start it with `muniment serve`.\n"
        f"Keep a copy of {home.master_key} in a safe place, apart from your backups:\n"
        "it is in no backup, and without it nothing can be read, by anyone."
    )


@command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@_port_option
@click.option(
    "--processes",
    type=click.IntRange(1, 64),
    default=1,
    show_default=True,
    help="How many answer requests. One for each core serves the most users.",
)
@click.option("--no-jobs", is_flag=True, help="Leave the shared work to `muniment work`.")
def serve_command(host: str, port: int, processes: int, no_jobs: bool) -> None:
    """Run the web application and the background work."""
    from muniment.kernel.installation import Installation
    from muniment.web.server import serve

    refuse_as()
    with Installation.open(chosen_home()) as installation:
        serve(
            installation,
            host,
            port,
            lambda address: click.echo(f"Muniment is at {address}"),
            processes=processes,
            jobs=not no_jobs,
        )


@command("demo")
@_port_option
@click.option(
    "--folder",
    type=click.Path(path_type=Path),
    help="Where the demo lives; by default beside the home, with -demo after its name.",
)
def demo_command(port: int, folder: Path | None) -> None:
    """Serve a separate installation filled with made-up data."""
    from muniment.cli.demo.build import ensure_demo
    from muniment.cli.demo.municipality import PASSWORD, USERS
    from muniment.kernel.installation import Installation
    from muniment.web.server import check_address, serve

    def announce(address: str) -> None:
        click.echo(f"\nThe demo is at {address}\nEverything in it is made up. Sign in as:\n")
        rows = [(user.name, PASSWORD, user.explanation) for user in USERS]
        print_table([("USER", "PASSWORD", "SEES AND DOES"), *rows])
        click.echo(f"\nA vaccinator's link and text messages are at {address}vaccination/outbox")
        note("\nStop it with Ctrl-C.")

    refuse_as()
    check_address("127.0.0.1", port)
    home = Home.at(folder or Path(f"{chosen_home().path}-demo"))
    ensure_demo(home, note)
    with Installation.open(home) as installation:
        serve(installation, "127.0.0.1", port, announce)


@command("work")
@click.option("--until-idle", is_flag=True, help="Return when all pending work is done.")
def work_command(until_idle: bool) -> None:
    """Do the background work, indexing included, without the web application."""
    from muniment.access.permission_checks import require_permission
    from muniment.kernel.actor import system_actor
    from muniment.kernel.live_status import why_not_live
    from muniment.kernel.permissions import OPERATE
    from muniment.kernel.unit_of_work import reading
    from muniment.operations.background_work import running_in_background, work_until_idle
    from muniment.records.items.listing import Window
    from muniment.retention.destruction.receipts import list_receipts

    with recovering() as actor:
        require_permission(actor, OPERATE)
        if until_idle:
            if failures := work_until_idle(actor.installation):
                raise click.ClickException("\n".join(["Some work failed:", *failures]))
            with reading(system := system_actor(actor.installation)) as work:
                if why := why_not_live(work):
                    note(f"Warning: {why}")
            for receipt in list_receipts(system, Window(), pending=True).rows:
                reasons = " ".join(map(str, receipt.pending))
                note(f"Destruction {receipt.number} is pending: {reasons}")
            return
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        with running_in_background(actor.installation):
            note("Working. Stop with Ctrl-C.")
            stop.wait()


@command("verify")
@json_option
def verify_command(as_json: bool) -> None:
    """Check the audit chain, every blob and the structure. Exit 1 names each fault."""
    from muniment.operations.verify import verify_installation

    with acting(plugins=False) as actor:
        result = verify_installation(actor)
    if as_json:
        print_json(asdict(result))
    elif result.faults:
        click.echo("\n".join(result.faults))
    else:
        click.echo(
            f"No faults in {result.events} audit events, {result.items} items "
            f"and {result.files} stored files."
        )
    if any("edited in the database" in fault for fault in result.faults):
        note("Find out who edited it, put it right, and run `muniment audit accept --reason TEXT`.")
    if count := len(result.faults):
        raise click.ClickException(f"Verification found {count} fault{'s' * (count > 1)}.")


@command("checkpoint")
@click.option("--reason", required=True, help="Why; it is kept in the audit log.")
def checkpoint_command(reason: str) -> None:
    """Sign the audit log anew after its checkpoint was lost. Find out why first."""
    from muniment.audit.checkpoint_renewal import renew_checkpoint

    with acting(plugins=False) as actor:
        click.echo(f"Signed the log as it is, in spite of: {renew_checkpoint(actor, reason)}")


@command("doctor")
@json_option
def doctor_command(as_json: bool) -> None:
    """Check that each part works, and say how to mend it. Exits with 1 on a fault."""
    from muniment.operations.doctor import FAULT, examine

    found = examine(chosen_home(), chosen_user(), click.get_current_context().obj)
    if as_json:
        print_json(list(map(asdict, found)))
    else:
        lines = ((one.verdict, one.part, one.text) for one in found)
        mends = ([("", "", f"To mend: {one.mend}")] * bool(one.mend) for one in found)
        print_table(row for line, mend in zip(lines, mends, strict=True) for row in (line, *mend))
    if any(one.verdict is FAULT for one in found):
        raise SystemExit(1)


@command("upgrade")
@click.option(
    "--backup",
    "folder",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="By default a known backup, or else a folder beside the home or in it.",
)
@click.option("--no-backup", is_flag=True, help="You have just made one.")
@json_option
def upgrade_command(folder: Path | None, no_backup: bool, as_json: bool) -> None:
    """Take a backup and migrate, after installing a newer version. Stop the server first."""
    from muniment.operations.upgrade import upgrade_installation
    from muniment.retention.destruction.safeguards import is_undecided

    refuse_as()
    place, made = upgrade_installation(chosen_home(), folder, backup=not no_backup) or (None, None)
    if as_json:
        print_json({"backup": place, "snapshot": made.snapshot.id if made else None})
    else:
        before = (
            f"The snapshot {made.snapshot.id} in {place} is from before this command."
            if made
            else "No backup was made."
        )
        click.echo(f"The installation is up to date now. {before}")
    if place == chosen_home().upgrade_backup:
        note("Warning: that folder is in the home, so it is lost with it. Make a real backup too.")
    with acting(plugins=False) as actor:
        if is_undecided(actor):
            note(
                "Here one person can destroy alone in the browser. To ask a second person, as a "
                "new installation does: muniment retention settings --second-person"
            )
    for problem in (*made.faults, *made.warnings) if made else ():
        note(f"Warning: {problem}")
