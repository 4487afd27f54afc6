"""Short, seeded runs of `make soak` and `make fuzz`."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.catalogues import ROOT

pytestmark = pytest.mark.long


def run(module, *options):
    command = [sys.executable, "-m", f"bench.{module}", *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_no_acknowledged_write_is_lost_or_doubled_when_things_fail(postgresql):
    apart = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else []), "true"]
    if not shutil.which("unshare") or subprocess.run(apart).returncode:
        pytest.skip("needs Linux's unshare, and the right to mount a small disk")
    said = run("soak", "--kills", "4", "--steps", "0")
    assert said.count("acknowledged writes are there once") == 2
    assert all(fault in said for fault in ("disk full", "PostgreSQL restarted", "bucket away"))


def test_damaged_input_crashes_no_parser():
    assert run("fuzz", "--runs", "100").count("refused") == 5
