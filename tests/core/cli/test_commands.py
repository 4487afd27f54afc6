import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from muniment.sdk.testing._parts import Console
from tests.support.processes import MUNIMENT, free_port, serving, wait_for


def run(*arguments):
    command = [MUNIMENT, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60
    )


def test_init_makes_a_private_installation_once(tmp_path, config):
    cli = Console(tmp_path / "a home with 100% odd? #characters")
    addresses = ["--database", config.database, "--vault", config.vault] if config.database else []
    result = cli("init", *addresses)
    assert "One-time password: " in result.stdout
    assert "master.key in a safe place" in result.stderr
    assert [path.stat().st_mode & 0o777 for path in (cli.home, cli.home / "master.key")] == [
        0o700,
        0o600,
    ]
    on = ("archive", "gdpr", "search", "vaccination", "viewer")
    off = ("directory", "intake", "lending", "redaction", "signatures", "workflow")
    assert [(row["name"], row["enabled"]) for row in cli.json("plugins", "list")] == [
        (name, name in on) for name in sorted(on + off)
    ]
    assert "already an installation" in cli.refused("init")
    assert "up to date" in cli("upgrade").stdout
    cli("verify")


def test_an_init_that_fails_can_be_run_again(tmp_path):
    cli = Console(tmp_path / "home")
    assert "database failed" in cli.refused(
        "init", "--vault", f"postgresql://127.0.0.1:{free_port()}/x"
    )
    assert "looks like postgresql://" in cli.refused("init", "--database", "mysql://host/x")
    cli("init")


def test_the_master_key_can_live_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setenv("MUNIMENT_MASTER_KEY_FILE", str(tmp_path / "safe" / "the.key"))
    cli = Console(tmp_path / "home")
    cli("init")
    assert not (cli.home / "master.key").exists()
    key = tmp_path / "safe" / "the.key"
    key.write_text(key.read_text().upper().replace("\n", "\r\n"), "utf-16")
    cli("verify")


def test_a_missing_or_wrong_master_key_is_explained(cli, home):
    good = home.master_key.read_bytes()
    home.master_key.unlink()
    assert "master.key is missing" in cli.refused("serve")
    home.master_key.write_text("ab" * 32)
    assert "belongs to another installation" in cli.refused("verify")
    home.master_key.write_text("hello")
    assert "is not a master key" in cli.refused("search", "x")
    home.master_key.write_bytes(good)
    cli("verify")


@pytest.mark.sqlite_only
def test_missing_or_damaged_files_of_the_installation_are_explained(cli, home, tmp_path):
    assert "no installation in" in cli.refused("verify", "--home", tmp_path / "elsewhere")
    assert "no installation in" in cli.refused("search", "x", "--home", tmp_path / "elsewhere")
    home.database_file.write_bytes(b"not a database" * 100)
    assert "not a database" in cli.refused("verify")
    home.vault_file.unlink()
    assert "vault.sqlite is missing" in cli.refused("verify")
    home.config_file.write_text("databse = 'x'")
    assert "`databse` is not a known setting" in cli.refused("verify")
    home.config_file.unlink()
    assert "holds main.sqlite" in cli.refused("init")


@pytest.mark.sqlite_only
def test_home_and_as_work_before_between_and_after_subcommands(office, home, tmp_path):
    office.dossier(), office.user("user")
    cli, options = Console(tmp_path / "elsewhere"), ["--home", home.path, "--as", "user"]
    for position in range(3):
        words = ["dossier", "list"]
        assert cli.json(*words[:position], *options, *words[position:]) == []
    assert len(cli.json("dossier", "list", "--home", home.path)) == 1
    assert cli.json("search", "x", f"--home={home.path}")["hits"] == []
    assert "no user nobody" in cli.refused("--home", home.path, "--as", "nobody", "verify")
    cli("dossier", "list", "--home", home.path, "--as", "", status=2)


def test_unknown_malformed_and_hidden_references_get_one_message(office, cli):
    hidden = office.record(office.dossier()).reference
    office.user("user", "records-manager")
    for before, after in [
        (["show"], []),
        (["get"], ["--output", "-"]),
        (["history"], []),
        (["dossier", "close"], []),
        (["access", "grant"], ["--user", "user", "--right", "read"]),
    ]:
        answers = {
            cli.refused(*before, reference, *after, "--as", "user")
            for reference in (hidden, "R-2026-999999", "'; -- \udcff", "")
        }
        assert answers == {"Error: Not found: it does not exist, or you may not see it.\n"}


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "words",
    ["nonsense", "capture", "dossier create --class X --title t", "serve --port 0", "users add x"],
)
def test_wrong_usage_exits_with_2(cli, words):
    assert "Usage:" in cli(*words.split(), status=2).stderr


@pytest.mark.sqlite_only
def test_get_explains_where_it_cannot_write(office, cli, tmp_path):
    record = office.record(office.dossier())
    assert "Cannot write" in cli.refused("get", record.reference, "--output", tmp_path / "no" / "f")
    assert "is a directory" in cli.refused("get", record.reference, "--output", tmp_path)
    assert "no space left" in cli.refused("get", record.reference, "--output", "/dev/full")


@pytest.mark.sqlite_only
def test_help_lists_plugin_commands_and_loads_nothing_heavy(home):
    script = (
        "from muniment.cli.main import main\ntry: main()\nfinally: import sys; print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "--home", home.path, "--help"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.search(r"search +Find classes, dossiers", output)
    assert not {"sqlalchemy", "litestar", "muniment_search"} & set(output.split())


@pytest.mark.sqlite_only
def test_a_busy_port_is_explained(home):
    with serving("--home", home.path, "serve") as first, socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        other.listen()
        for port in (first.address.rpartition(":")[2], other.getsockname()[1]):
            result = run("--home", home.path, "serve", "--port", port)
            assert (result.returncode, f"Port {port} is already in use" in result.stderr) == (
                1,
                True,
            )
    assert first.process.returncode == 0


def test_commands_work_beside_a_running_server(office, cli, home, tmp_path):
    (file := tmp_path / "a.txt").write_text("kingfisher")
    with serving("--home", home.path, "serve") as server:
        cli("capture", file, "--dossier", office.dossier().reference)
        wait_for(lambda: cli.json("search", "kingfisher")["total"] == 1)
        cli("capture", file, "--dossier", office.dossier().reference)
        cli("work", "--until-idle")
        assert cli.json("search", "kingfisher")["total"] == 2
        cli("verify")
        assert httpx.get(f"{server.address}/healthz", trust_env=False).text == "ok\n"
    assert server.process.returncode == 0


FULL_DISK = """
set -u
mount -t tmpfs -o size=6m tmpfs "$1" || exit 77
export MUNIMENT_HOME=$1/home
m=$2
$m init >/dev/null 2>&1 && echo 1,A | $m scheme import - --code S
d=$($m dossier create --class S/1 --title T)
$m capture "$3/small" --dossier $d >/dev/null
$m capture "$3/large" --dossier $d; echo "large: $?"
for room in 0 8 40 60; do
  head -c ${room}k /dev/zero > "$1/room"; cat /dev/zero > "$1/filler" 2>/dev/null; rm "$1/room"
  $m capture "$3/small" --dossier $d; echo "room $room: $?"
  rm "$1/filler"
done
$m capture "$3/small" --dossier $d >/dev/null; echo "afterwards: $?"
$m verify; echo "blobs: $(find "$1/home/blobs" -type f | wc -l)"
"""


def test_a_full_disk_is_explained_and_nothing_is_half_stored(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "small").write_bytes(os.urandom(3000))
    (tmp_path / "large").write_bytes(os.urandom(8 * 1024**2))
    if not shutil.which("unshare"):
        pytest.skip("needs Linux's unshare to mount a small disk")
    isolate = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
    command = [*isolate, "sh", "-c", FULL_DISK, "sh", tmp_path / "disk", MUNIMENT, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if result.returncode == 77 or result.stderr.startswith("unshare:"):
        pytest.skip("this account may not mount a small disk")
    for line in ("large: 1", "room 0: 1", "room 8: 1", "room 40: 1", "room 60: 1", "afterwards: 0"):
        assert line in result.stdout, result.stdout + result.stderr
    assert result.stderr.count("Error: The disk is full") == 5, result.stderr
    assert "Traceback" not in result.stderr
    assert result.stdout.endswith("and 2 stored files.\nblobs: 2\n")


@pytest.mark.sqlite_only
def test_get_never_overwrites_the_installation(office, cli, home, tmp_path):
    record = office.record(office.dossier())
    (tmp_path / "link").symlink_to(home.master_key)
    for path in (home.master_key, home.database_file, tmp_path / "link"):
        assert "belongs to the installation" in cli.refused(
            "get", record.reference, "--output", path
        )
    cli("verify")


@pytest.mark.sqlite_only
def test_a_full_disk_under_standard_output_is_explained(office, home):
    command = [MUNIMENT, "--home", home.path, "get", office.record(office.dossier()).reference]
    with Path("/dev/full").open("wb") as full:
        result = subprocess.run([*command, "--output", "-"], stdout=full, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (
        1,
        b"Error: The disk is full, so the output is incomplete.\n",
    )


@pytest.mark.sqlite_only
def test_root_is_kept_out_of_the_home_of_a_service_user(cli, home, monkeypatch):
    cli("verify")
    if os.geteuid() == 0:
        os.chown(home.locks, 65534, -1)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert f"sudo -u '#{home.locks.stat().st_uid}'" in cli.refused("groups", "add", "Staff")
