"""The `vnxsim` command inside the test's process, which saves starting Python."""

from typer.testing import CliRunner

from vnxsim.cli.main import app


def invoke(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)
