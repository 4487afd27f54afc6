"""`serve`: the web application and the background work in one process."""

import asyncio
import errno
import signal
import socket
from collections.abc import Callable
from contextlib import suppress

from muniment.audit.checkpoint import advance_checkpoint
from muniment.errors import MunimentError, SetupError
from muniment.installation import Installation
from muniment.services.background import running_in_background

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


def serve(installation: Installation, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Returns after SIGINT or SIGTERM. `ready` gets the address once connections are accepted."""
    from granian.constants import Interfaces
    from granian.log import LogLevels
    from granian.server.embed import Server

    from muniment.web.app import create_app

    address = check_address(host, port)
    app = create_app(installation)

    async def run() -> None:
        server = Server(
            app,
            address=address,
            port=port,
            interface=Interfaces.ASGINL,
            websockets=False,
            backlog=2048,
            log_level=LogLevels.critical,  # Its own error lines would quote exceptions.
        )
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop.set)
        serving = asyncio.create_task(server.serve())
        serving.add_done_callback(lambda _: stop.set())
        while not stop.is_set() and not _accepts(address, port):
            await asyncio.sleep(0.02)
        if not stop.is_set():
            ready(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
        await stop.wait()
        server.stop()  # type: ignore[no-untyped-call]
        with suppress(TimeoutError):
            await asyncio.wait_for(serving, _STOP_SECONDS)

    with running_in_background(installation):
        asyncio.run(run())
    with suppress(MunimentError):  # The background task has reported it.
        advance_checkpoint(installation)


def _accepts(address: str, port: int) -> bool:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)  # noqa: S104
    try:
        socket.create_connection((local, port), timeout=1).close()
    except OSError:
        return False
    return True
