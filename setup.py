"""The optional compiled build: with VNXSIM_COMPILE=1, mypyc compiles the path of an order.

All else about the package is in pyproject.toml. The compiler works on a temporary copy, so the
checkout never holds a compiled module that could stand in for edited source.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, SetupError

# One group, so that calls between them are native. None of them can define a msgspec Struct.
MODULES = {
    "core": "auction blotter book continuous exchange execution market orders room state",
    "gateway/desks": "application dialect dispatch instructions",
    "gateway/desks/orders": "order_desk order_reports order_requests order_routes",
    "gateway/sessions": "connection conversation header_checks outbox real_time session",
    "gateway/wire": "framing message parser",
    "journal": "log message_store writer",
    "rules": "accounts change_checks order_checks session_checks times",
    "server": "sequencer",
}
# Their constants are written into the code that uses them.
INLINED = ("gateway/wire/tags.py", "gateway/wire/versions.py")
# What interpreted code does with a compiled class, and mypyc must be told.
CLASSES = (
    ("core/exchange.py", "Exchange", "weakrefs"),
    ("core/state.py", "State", "weakrefs"),
    ("gateway/desks/dispatch.py", "Desk", "allow_interpreted_subclasses"),
    ("gateway/sessions/conversation.py", "Conversation", "allow_interpreted_subclasses"),
    ("gateway/sessions/session.py", "Session", "allow_interpreted_subclasses"),
)
# mypy reads the types of the other two.
TOOLS = ["mypy~=2.5.0", "msgspec>=0.19", "sortedcontainers-stubs"]

_MYPYC = """
import sys
from mypyc.build import mypycify
from setuptools import setup
group = mypycify(sys.argv[1:], opt_level="2", debug_level="0", group_name="vnxsim.order_path")
setup(packages=[], ext_modules=group, script_args=["-q", "build_ext", "--inplace", "-j2"])
"""


class Compile(build_ext):
    def run(self) -> None:
        if self.inplace or self.editable_mode:
            raise SetupError(
                "compiled modules would hide your edits: install without -e, or without "
                "VNXSIM_COMPILE"
            )
        package = Path(self.build_lib, "vnxsim").resolve()
        with TemporaryDirectory() as folder, chdir(folder):
            copy = shutil.copytree(package, Path("vnxsim"))
            _add_hints(copy)
            files = [copy / at / f"{name}.py" for at in MODULES for name in MODULES[at].split()]
            flags = ["--follow-imports=silent", "--ignore-missing-imports"]
            if subprocess.run([sys.executable, "-c", _MYPYC, *flags, *files]).returncode:
                raise CompileError("mypyc failed, as above. Without VNXSIM_COMPILE none is needed")
            for built in (*copy.rglob("*.so"), *copy.rglob("*.pyd")):
                shutil.copy(built, package / built.relative_to(copy))


def _add_hints(copy: Path) -> None:
    """They take the place of blank lines, so a traceback's line numbers are those of the source."""
    for name in INLINED:
        _import(copy / name, "Final")
        _edit(copy / name, r"(?m)^([A-Z][A-Z0-9_]+) = ", r"\1: Final = ")
    for name, kind, wish in CLASSES:
        _import(copy / name, "TYPE_CHECKING")
        hint = f"if TYPE_CHECKING: from mypy_extensions import mypyc_attr\n@mypyc_attr({wish}=True)"
        _edit(copy / name, rf"\n\n\n(?=class {kind}\b)", f"\n{hint}\n")
    # A compiled subclass of dict would lose the attribute's default.
    _import(message := copy / "gateway/wire/message.py", "ClassVar")
    _edit(message, r"(?m)^    groups: (.+) = ", r"    groups: ClassVar[\1] = ")


def _import(path: Path, name: str) -> None:
    _edit(path, '"""\n\n', f'"""\nfrom typing import {name}\n', count=1)


def _edit(path: Path, pattern: str, replacement: str, count: int = 0) -> None:
    text, made = re.subn(pattern, replacement, path.read_text("utf-8"), count=count)
    if not made:
        raise SetupError(f"{path} has nothing like {pattern}, which setup.py expects")
    path.write_text(text, "utf-8")


def _is_wanted() -> bool:
    switch = os.environ.get("VNXSIM_COMPILE") or "0"
    if switch not in ("0", "1"):
        sys.exit(f"VNXSIM_COMPILE is {switch!r}; it must be 1 or 0")
    return switch == "1"


# Given its own name, setuptools leaves this file out of the package, whose folder it shares.
if _is_wanted():
    # Not build/, where a later install would find what this one left.
    with TemporaryDirectory() as build_folder:
        setup(
            script_name="setup.py",
            setup_requires=TOOLS,
            ext_modules=[Extension("vnxsim.order_path__mypyc", [])],
            cmdclass={"build_ext": Compile},
            options={"build": {"build_base": build_folder}},
        )
else:
    setup(script_name="setup.py")
