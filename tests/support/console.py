"""The command line, run in this process."""

import json

from click.testing import CliRunner

from muniment.cli.main import root


class Console:
    def __init__(self, home):
        self.home = home

    def __call__(self, *arguments, status=0, input=None):
        result = CliRunner().invoke(
            root,
            list(map(str, arguments)),
            input=input,
            env={"MUNIMENT_HOME": str(self.home)},
            catch_exceptions=False,
        )
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def refused(self, *arguments):
        """The message of a command that must exit with 1."""
        return self(*arguments, status=1).stderr
