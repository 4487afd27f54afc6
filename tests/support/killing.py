"""Runs a command again and again, and kills it at a later step each time.

A step is whatever makes a change last: a commit, a sync, a rename or a removal. The product is
imported once, in this process of its own, and each run is a fork of it.
"""

import gc
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def killer():
    """`run(step, *arguments)` says whether the command was killed before that step."""
    process = subprocess.Popen(
        [sys.executable, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )

    def run(step, *arguments):
        print(json.dumps([step, *map(str, arguments)]), file=process.stdin, flush=True)
        status = int(process.stdout.readline())
        assert status in (0, -signal.SIGKILL)
        return status != 0

    with process:
        yield run


def _run_until(step, arguments):
    import sqlalchemy as sa

    from muniment.cli.main import root

    def counted(function):
        def call(*given, **options):
            nonlocal step
            if (step := step - 1) < 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*given, **options)

        return call

    for name in ("fsync", "rename", "replace", "unlink", "rmdir"):
        setattr(os, name, counted(getattr(os, name)))
    sa.Connection.commit = counted(sa.Connection.commit)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    root(arguments, standalone_mode=False)


if __name__ == "__main__":
    sys.path.pop(0)
    import alembic.command  # noqa: F401
    import psycopg  # noqa: F401

    import muniment.cli.backups
    import muniment.cli.destruction
    import muniment.cli.recovery
    import muniment.operations.background_work  # noqa: F401
    from muniment.kernel.plugin_host.discovery import installed_plugins
    from muniment.kernel.plugin_host.host import PluginHost

    for hook in ("jobs", "commands", "permissions"):
        PluginHost(installed_plugins()).collect(hook)
    gc.freeze()

    for line in sys.stdin:
        step, *arguments = json.loads(line)
        if not (child := os.fork()):
            _run_until(step, arguments)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
