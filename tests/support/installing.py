"""Installing the checkout into a new environment, with no network."""

import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

from .files import ROOT

_NOT_SOURCE = shutil.ignore_patterns(
    ".*", "__pycache__", "*.egg-info", "build", "dist", "node_modules", "vnxsim-data"
)
_OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")


class Installation:
    """`source` is "wheel" or "git". The dependencies are borrowed from the running environment."""

    def __init__(self, folder, source):
        home = folder / "environment"
        venv.create(home, symlinks=True)
        paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
        self.packages, scripts = Path(paths["purelib"]), Path(paths["scripts"])
        self.command, self._python = [scripts / "vnxsim"], scripts / "python"
        (self.packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")
        before = set(self.packages.iterdir())

        checkout = shutil.copytree(ROOT, folder / "checkout", ignore=_NOT_SOURCE)
        requirement = self._wheel(checkout) if source == "wheel" else self._git_url(checkout)
        self._pip("install", "--ignore-installed", requirement)
        shutil.rmtree(checkout, ignore_errors=True)
        self.added = sorted(path.name for path in set(self.packages.iterdir()) - before)

    def _wheel(self, checkout):
        self._pip("wheel", "--wheel-dir", checkout.parent, checkout)
        [wheel] = checkout.parent.glob("*.whl")
        return wheel

    def _git_url(self, checkout):
        author = ("-c", "user.name=test", "-c", "user.email=test@localhost")
        for arguments in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "x")):
            subprocess.run(["git", *arguments], cwd=checkout, check=True, capture_output=True)
        return f"git+{checkout.as_uri()}"

    def _pip(self, action, *arguments):
        subprocess.run([self._python, "-m", "pip", action, *_OFFLINE, *arguments], check=True)
