"""The product as a process of its own."""

import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

MUNIMENT = str(Path(sys.executable).with_name("muniment"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


@dataclass
class Running:
    address: str
    process: subprocess.Popen
    log: Path
    ready_at: float = 0

    def output(self):
        return self.log.read_text()


@contextmanager
def serving(*arguments, program=MUNIMENT, cwd=None, tls=None):
    """Run `muniment ARGUMENTS --port P` until the block ends."""
    port = free_port()
    with tempfile.NamedTemporaryFile() as log:
        command = [program, *map(str, arguments), "--port", str(port)]
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=cwd)
        running = Running(f"http{'s' if tls else ''}://127.0.0.1:{port}", process, Path(log.name))

        def is_ready():
            assert process.poll() is None, running.output()
            return running.address in running.output()

        try:
            wait_for(is_ready, 120)
            running.ready_at = time.perf_counter()
            health = httpx.get(f"{running.address}/healthz", trust_env=False, verify=tls or True)
            assert health.status_code == 200
            yield running
        finally:
            process.terminate()
            try:
                process.wait(45)
            finally:
                process.kill()


@contextmanager
def working(home):
    """Run `muniment work` until the block ends."""
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen([MUNIMENT, "--home", home, "work"], stdout=log, stderr=log)
        running = Running("", process, Path(log.name))
        try:
            wait_for(lambda: "Working" in running.output() or process.poll() is not None)
            assert process.poll() is None, running.output()
            yield running
        finally:
            process.terminate()
            try:
                process.wait(45)
            finally:
                process.kill()
