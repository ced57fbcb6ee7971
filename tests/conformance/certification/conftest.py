import subprocess

import pytest


@pytest.fixture
def start():
    started = []

    def popen(command, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        started.append(subprocess.Popen(list(map(str, command)), encoding="utf-8", **options))
        return started[-1]

    yield popen
    for process in started:
        with process:
            process.kill()
