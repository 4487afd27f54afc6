"""`serve`: the web application and the background work together."""

import asyncio
import errno
import gc
import signal
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

from muniment.backup.watch_targets import look_around
from muniment.base.errors import MunimentError, SetupError
from muniment.base.operator_log import log_warning
from muniment.kernel.actor import system_actor
from muniment.kernel.audit_checkpoint import advance_checkpoint
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import why_not_live
from muniment.kernel.unit_of_work import reading
from muniment.operations.background_work import ending_idle_workers, running_in_background
from muniment.web.server_processes import forked

_STOP_SECONDS = 10


def check_address(host: str, port: int) -> str:
    """The numeric address for `host`, if `port` is free there.

    Granian binds with SO_REUSEPORT, so by itself it would share a port with another server.
    """
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise SetupError(
                "Port %(port)s is already in use. Stop what uses it, or pick another with --port.",
                port=port,
            ) from None
        raise SetupError(
            "Cannot listen on %(host)s port %(port)s: %(cause)s.",
            host=host,
            port=port,
            cause=getattr(error, "strerror", None) or "that is not a host name",
        ) from None
    return str(address[0])


def serve(
    installation: Installation,
    host: str,
    port: int,
    ready: Callable[[str], None],
    *,
    processes: int = 1,
    jobs: bool = True,
) -> None:
    """Returns after SIGINT or SIGTERM. `ready` gets the address once connections are accepted."""
    from granian.constants import Interfaces
    from granian.log import LogLevels
    from granian.server.embed import Server

    from muniment.web.app import create_app

    address = check_address(host, port)
    look_around(installation)
    with reading(system_actor(installation)) as work:
        if why := why_not_live(work):
            log_warning("this is not the live installation", cause=str(why))
    app, tls = create_app(installation, processes), _tls_options(installation)
    if not (tls or installation.config.trusted_proxies or ip_address(address).is_loopback):
        log_warning("serving without TLS beyond this machine; see docs/operations.md")
    url = f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}/"

    async def run(siblings: Sequence[socket.socket], *, first: bool) -> None:
        server = Server(
            app,
            address=address,
            port=port,
            interface=Interfaces.ASGINL,
            websockets=False,
            backlog=2048,
            **tls,
            log_level=LogLevels.critical,  # Its own error lines would quote exceptions.
        )
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop.set)
        for line in siblings:
            loop.add_reader(line, stop.set)
        serving = asyncio.create_task(server.serve())
        serving.add_done_callback(lambda _: stop.set())
        while not stop.is_set() and not _accepts(address, port):
            await asyncio.sleep(0.02)
        if first and not stop.is_set():
            ready(url)
        await stop.wait()
        for line in siblings:
            loop.remove_reader(line)
            line.close()
        server.stop()  # type: ignore[no-untyped-call]
        with suppress(TimeoutError):
            await asyncio.wait_for(serving, _STOP_SECONDS)

    def answer_only(number: int, line: socket.socket) -> None:
        app.state.vitals.process = number
        with ending_idle_workers(installation):
            asyncio.run(run([line], first=False))

    for database in (installation.database, installation.vault.database):
        database.close()  # No connection may cross a fork.
    gc.freeze()  # So that no collection walks all that was imported, or unshares it.
    caught_up = app.state.vitals.note_caught_up
    with (
        forked(processes - 1, answer_only) as lines,
        running_in_background(installation, shared_too=jobs, caught_up=caught_up),
    ):
        asyncio.run(run(lines, first=True))
    with suppress(MunimentError):  # The background task has reported it.
        advance_checkpoint(installation)


def _tls_options(installation: Installation) -> dict[str, Any]:
    """A file that is named but cannot be used stops the server; it never falls back to HTTP."""
    from granian.constants import SSLProtocols

    config = installation.config
    named = (
        config.tls_certificate,
        config.tls_key,
        config.tls_client_authority,
        config.tls_revocation_list,
    )
    if not any(named):
        return {}
    certificate, key, authority, revoked = (
        installation.home.path / one if one else None for one in named
    )
    if not (certificate and key) or (revoked and not authority):
        raise SetupError(
            "TLS needs both tls_certificate and tls_key, and a tls_revocation_list needs its "
            "tls_client_authority."
        )
    try:
        trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        trial.load_cert_chain(certificate, key, password="")
        for file in filter(None, (authority, revoked)):
            trial.load_verify_locations(file)
    except OSError as error:
        raise SetupError(
            "A TLS file is missing, not PEM, locked or at odds with the others: %(cause)s.",
            cause=error.strerror,
        ) from None
    return {
        "ssl_cert": certificate,
        "ssl_key": key,
        "ssl_protocol_min": SSLProtocols.tls12,
        "ssl_ca": authority,
        "ssl_client_verify": bool(authority),
        "ssl_crl": [revoked] if revoked else None,
    }


def _accepts(address: str, port: int) -> bool:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)  # noqa: S104
    try:
        socket.create_connection((local, port), timeout=1).close()
    except OSError:
        return False
    return True
