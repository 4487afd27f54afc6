"""A throwaway PostgreSQL server on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest

from muniment.storage.data_folder import Home


class Server:
    def __init__(self, port: int, restart: Callable[[], None]) -> None:
        self.restart = restart
        self._address = f"postgresql://muniment@127.0.0.1:{port}"

    def _execute(self, statement: str) -> None:
        with psycopg.connect(f"{self._address}/postgres", autocommit=True) as connection:
            connection.execute(statement)

    def create(self, like: str = "template1") -> str:
        """The address of an empty database, or of a copy of the one at the address `like`."""
        name = f"test_{secrets.token_hex(6)}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {like.rpartition('/')[2]}")
        return f"{self._address}/{name}"

    @contextmanager
    def database(self, like: str = "template1") -> Iterator[str]:
        address = self.create(like)
        try:
            yield address
        finally:
            self._execute(f"DROP DATABASE {address.rpartition('/')[2]} WITH (FORCE)")


def _programs() -> Path:
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("PostgreSQL is not installed (Debian: postgresql)")
    return found[-1].parent


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def postgresql_server(*, durable: bool = False) -> Iterator[Server]:
    """Only a `durable` one syncs to disk, as it would in use."""
    programs, port = _programs(), _free_port()
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="muniment-postgresql-") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program: str, *arguments: str) -> None:
            command = [str(programs / program), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, capture_output=True)  # noqa: S603

        run("initdb", "-U", "muniment", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -h 127.0.0.1 -k ''"
        options += "" if durable else " -c fsync=off -c full_page_writes=off -c jit=off"
        started = ("-w", "-l", f"{folder}/log", "-o", options)
        run("pg_ctl", "start", *started)
        try:
            yield Server(port, lambda: run("pg_ctl", "restart", "-m", "immediate", *started))
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextmanager
def copied_installation(original: Home, path: Path, server: Server | None) -> Iterator[Home]:
    """A copy of a new installation, with databases of its own. Copying is quicker than creating."""
    home = Home.at(shutil.copytree(original.path, path))
    with ExitStack() as databases:
        config, text = original.read_config(), home.config_file.read_text()
        for address in (config.database, config.vault):
            if server and address:
                text = text.replace(address, databases.enter_context(server.database(address)))
        home.config_file.write_text(text)
        yield home
