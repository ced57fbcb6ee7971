import pytest

from support.files import ROOT, outside_data
from support.session_scripts import run_script

FOLDER = "session-scripts/fix44"
NAMES = sorted(path.name for path in (ROOT.parent / "shared/data" / FOLDER).glob("*.def"))


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"])
@pytest.mark.parametrize("name", NAMES or ["absent"])
def test_quickfix_acceptance_script_passes(rig, name, version):
    script = outside_data(f"{FOLDER}/{name}").read_bytes().decode("latin-1")
    sessions = {"TW44": f'version = "{version}"\nreset_on_logon = true'}
    run_script(rig(exchange='comp_id = "ISLD"', sessions=sessions), script, version)
