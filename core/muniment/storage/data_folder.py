"""Where an installation keeps its files. Imports nothing heavy: `muniment --help` reads it."""

import json
import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from muniment.base.errors import SetupError


@dataclass(frozen=True)
class Config:
    """The contents of `muniment.toml`. Without an address, a database is a file in the home."""

    database: str | None = None
    vault: str | None = None
    blobs: str | None = None
    """`s3://bucket/folder`. With it, several machines can serve one installation."""
    blobs_endpoint: str | None = None
    demo: bool = False
    tls_certificate: str | None = None
    tls_key: str | None = None
    tls_client_authority: str | None = None
    """If set, only clients with a certificate from this authority can connect."""
    tls_revocation_list: str | None = None
    trusted_proxies: Sequence[str] = ()
    allowed_addresses: Sequence[str] = ()
    administration_host: str | None = None
    administration_addresses: Sequence[str] = ()
    metrics_addresses: Sequence[str] = ()
    cache_megabytes: int | None = None
    """The most room that page pictures and other derived copies of files take on this machine."""


def _suits(name: str, value: object) -> bool:
    kind = Config.__annotations__.get(name)
    if kind == Sequence[str]:
        return isinstance(value, list) and all(isinstance(one, str) for one in value)
    return kind is not None and isinstance(value, kind)


@dataclass(frozen=True)
class Home:
    """The data folder of an installation. A plugin writes only in `Installation.derived_folder`."""

    path: Path
    master_key: Path

    @classmethod
    def at(cls, path: Path) -> "Home":
        """The home in `path` with its own master key, whatever the environment says."""
        path = path.expanduser().absolute()
        return cls(path, path / "master.key")

    @classmethod
    def find(cls, path: str | Path | None = None) -> "Home":
        """The home that `path` or else the environment names."""
        data = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
        home = cls.at(Path(path or os.environ.get("MUNIMENT_HOME") or Path(data, "muniment")))
        if master_key := os.environ.get("MUNIMENT_MASTER_KEY_FILE"):
            return cls(home.path, Path(master_key).expanduser().absolute())
        return home

    @property
    def config_file(self) -> Path:
        return self.path / "muniment.toml"

    @property
    def database_file(self) -> Path:
        return self.path / "main.sqlite"

    @property
    def vault_file(self) -> Path:
        return self.path / "vault.sqlite"

    @property
    def blobs(self) -> Path:
        return self.path / "blobs"

    @property
    def exports(self) -> Path:
        return self.path / "exports"

    @property
    def upgrade_backup(self) -> Path:
        """Where `upgrade` leaves its snapshot if it can write nowhere else."""
        return self.path / "upgrade-backup"

    @property
    def rebuild_notes(self) -> Path:
        """The ids of the backups that `keys rebuild` has read, while it waits for others."""
        return self.path / "vault-rebuild.txt"

    @property
    def drill(self) -> Path:
        """There while a trial restore runs."""
        return self.path / "drill"

    @property
    def unfinished(self) -> Path:
        """There while `init` or `restore` fills the home, so that the next try can clear it."""
        return self.path / "unfinished.json"

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.json"

    @property
    def derived(self) -> Path:
        """Holds what can be rebuilt, in a folder for each plugin."""
        return self.path / "derived"

    @property
    def file_copies(self) -> Path:
        """Holds page pictures and the like. No plugin can have this folder's name."""
        return self.derived / "files"

    @property
    def plugin_errors(self) -> Path:
        return self.path / "plugin-errors"

    @property
    def locks(self) -> Path:
        return self.path / "locks"

    @property
    def command_list(self) -> Path:
        """The enabled plugins' commands, so that `--help` need not load anything."""
        return self.derived / "commands.json"

    def read_command_list(self) -> dict[str, list[str]]:
        """`{command: [plugin, summary]}`; empty if the file is not there."""
        try:
            return dict(json.loads(self.command_list.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def is_installed(self) -> bool:
        try:
            return self.config_file.is_file()
        except OSError as error:
            raise SetupError(
                "Cannot look in %(path)s: %(cause)s.", path=self.path, cause=error.strerror
            ) from None

    def _refuse_root(self) -> None:
        """What root wrote in another user's home, that user's server could no longer read."""
        if os.geteuid() == 0 and self.locks.is_dir() and (owner := self.locks.stat().st_uid):
            raise SetupError(
                "%(path)s belongs to another user. Run this as that user: sudo -u '#%(id)s' …",
                path=self.path,
                id=owner,
            )

    def read_config(self) -> Config:
        if not self.is_installed() and self.unfinished.exists():
            raise SetupError(
                "The `init` or `restore` in %(path)s did not finish. Run it again.", path=self.path
            )
        if not self.is_installed():
            raise SetupError(
                "There is no installation in %(path)s. Create one with `muniment init`, "
                "or name another folder with --home or MUNIMENT_HOME.",
                path=self.path,
            )
        self._refuse_root()
        try:
            values = tomllib.loads(self.config_file.read_text("utf-8-sig"))
        except (OSError, ValueError) as error:
            raise SetupError(
                "Cannot read %(path)s: %(cause)s", path=self.config_file, cause=error
            ) from None
        for name, value in values.items():
            if not _suits(name, value):
                raise SetupError(
                    "In %(path)s, `%(name)s` is not a known setting or has the wrong type.",
                    path=self.config_file,
                    name=name,
                )
        return Config(**values)
