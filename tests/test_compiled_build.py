import os
import shutil
import subprocess
import sys

import pytest

from support.files import ROOT

COMPILED = ROOT / "build" / "compiled"
needs_the_build = pytest.mark.skipif(
    str(COMPILED) not in sys.path, reason="`make test-compiled` runs this"
)


def seeded_day(folder, *paths):
    """The build that ran, and each file of its journal."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (*paths, ROOT / "tests")))}
    command = [sys.executable, "-m", "support.seeded_day", folder]
    said = subprocess.check_output(command, env=environment, cwd=ROOT, text=True)
    files = {path.name: path.read_bytes() for path in folder.glob("data/*/*")}
    shutil.rmtree(folder)
    return said.split()[-1], files


@needs_the_build
def test_both_builds_write_the_same_journal_and_snapshots(tmp_path):
    first, interpreted = seeded_day(tmp_path / "day")
    second, compiled = seeded_day(tmp_path / "day", COMPILED)
    assert (first, second) == ("interpreted", "compiled")
    for exec_type in "0458CF":
        assert f"\x01150={exec_type}\x01".encode() in b"".join(interpreted.values())
    assert compiled == interpreted


@needs_the_build
def test_the_build_is_of_the_source_as_it_stands():
    package = COMPILED / "vnxsim"
    for path in package.rglob("*.py"):
        assert path.read_bytes() == (ROOT / path.relative_to(package)).read_bytes(), path
    assert not (package / "setup.py").exists()


@pytest.mark.parametrize(
    ("switch", "cause"), [("1", "would hide your edits"), ("yes", "must be 1 or 0")]
)
def test_nothing_is_compiled_into_a_checkout(tmp_path, switch, cause):
    shutil.copy(ROOT / "setup.py", tmp_path)
    hook = "from setuptools import build_meta; build_meta.build_editable('.')"
    environment = os.environ | {"VNXSIM_COMPILE": switch}
    done = subprocess.run(
        [sys.executable, "-c", hook], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode
    assert cause in done.stderr
