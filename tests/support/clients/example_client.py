"""examples/quickfix_client.py, as a process that a test types into."""

import re
import subprocess
import sys

from ..files import ROOT
from ..process import wait_for


class Example:
    def __init__(self, settings):
        self._output, self._lines_read = settings.with_name("output.txt"), 0
        command = [sys.executable, ROOT / "examples" / "quickfix_client.py", settings]
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output, cwd=settings.parent
            )

    def type(self, line, *expected):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()
        return self.prints(*expected)

    def prints(self, *expected):
        """Its next lines start like these, but for their ClOrdIDs. Returns the first ClOrdID."""

        def unread():
            return self._output.read_text(encoding="utf-8").split("\n")[self._lines_read : -1]

        wait_for(lambda: len(unread()) >= len(expected), f"the client to print {expected}")
        lines = unread()[: len(expected)]
        self._lines_read += len(lines)
        for line, start in zip(lines, expected, strict=True):
            assert re.sub(r" id=\w+ symbol=HPG", "", line).startswith(start), lines
        return lines[0].partition("id=")[2].partition(" ")[0]
