import subprocess
import sys

import pytest

from muniment.formats.libreoffice import confinement


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("socket.socket(socket.AF_UNIX); open('own', 'w')", ""),
        ("socket.socket(socket.AF_INET, socket.SOCK_STREAM)", "PermissionError"),
        ("socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)", "PermissionError"),
        ("open('../other')", "PermissionError"),
        ("bytearray(3 * 1024**3)", "MemoryError"),
    ],
)
def test_a_confined_program_has_its_folder_and_no_more(tmp_path, libreoffice, code, error):
    (folder := tmp_path / "own").mkdir(), (tmp_path / "other").touch()
    program = ("/usr/bin/python3", "-I", "-c", f"import socket; {code}")
    command = (sys.executable, "-I", confinement.__file__, folder, *program)
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (run.stderr.splitlines() or [""])[-1].partition(":")[0] == error
    assert run.returncode == bool(error)
