import pytest

from support.clients.session_scripts import run_script
from support.files import ROOT, outside_data
from support.sessions import VERSIONS, engine_rig

FOLDER = "session-scripts/fix44"
NAMES = sorted(path.name for path in (ROOT.parent / "shared/data" / FOLDER).glob("*.def"))
# These send a FIX 4.4 message of a type that the exchange does not take. QuickFIX checks it.
NOT_OF_THAT_VERSION = {("21", "FIX.4.2"), ("21", "FIX.5.0SP2"), ("2r", "FIX.4.2")}


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("name", NAMES or ["absent"])
def test_quickfix_acceptance_script_passes(rig, name, engine, version):
    script = outside_data(f"{FOLDER}/{name}").read_bytes().decode("latin-1")
    sessions = {"TW44": f'version = "{version}"\nreset_on_logon = true'}
    exchange = engine_rig(rig, engine, exchange='comp_id = "ISLD"', sessions=sessions)
    if engine == "quickfix" and (name.partition("_")[0], version) in NOT_OF_THAT_VERSION:
        with pytest.raises(AssertionError, match=r"got .*\|35=3\|"):
            run_script(exchange, script, version)
    else:
        run_script(exchange, script, version)
