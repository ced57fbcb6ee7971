"""Write docs/fix-tags.md from the table in gateway/desks/instruction_table.py:

python tools/generate_fix_tags_page.py
"""

from pathlib import Path
from typing import get_args

from vnxsim.gateway.desks.instruction_table import REQUESTS, TABLE, Row
from vnxsim.gateway.desks.instructions import sorting
from vnxsim.gateway.wire.dictionary import dictionary_for
from vnxsim.gateway.wire.versions import Version

PAGE = Path(__file__).resolve().parent.parent / "docs" / "fix-tags.md"
VERSIONS: tuple[Version, ...] = get_args(Version)
INTRODUCTION = """# What each FIX tag does

Every tag that FIX 4.2, 4.4 or 5.0 SP2 allows in a request is one of three sorts.

| Sort | Meaning |
|---|---|
| honoured | The exchange acts on it, as [fix.md](fix.md) says |
| harmless | It changes nothing, and asks for nothing that does not happen anyway |
| refused | It asks for what the exchange would not do |

Where a row gives the values that pass, any other is refused. A refusal has the code
`UNSUPPORTED_INSTRUCTION` and names the tag. It comes in the request's usual answer: 35=8 with
103=11 (in 4.2, 0), 35=9, r, AR or Y, and otherwise 35=j.

The first row that has a tag sorts it. A name in italics is a component of the standard, with all
its tags. An empty group passes, and the members of a refused group are refused. The header's tags
are in [sessions.md](sessions.md).

`python tools/generate_fix_tags_page.py` writes this page from the table that the gateway uses.

| Requests | Tags | Sort | Values that pass | Why |
|---|---|---|---|---|
"""


def line(row: Row) -> str:
    requests: dict[str, None] = {}
    numbers: dict[str, int] = {}
    for msg_type in REQUESTS:
        for version in VERSIONS:
            dictionary = dictionary_for(version)
            if dictionary.message_name(msg_type):
                for number, sorted_by in sorting(version, msg_type).rows.items():
                    if sorted_by is row:
                        requests[msg_type] = None
                        numbers[dictionary.fields[number].name] = number
    names: dict[int | str, str] = {}
    for name in row.names:
        if name.startswith("["):
            names[name] = f"*{name.strip('[]')}*"
        else:  # a name that sorts no tag is a mistake, and fails here
            names.setdefault(numbers[name], f"{name}({numbers[name]})")
    why = row.why[:1].upper() + row.why[1:]
    cells = (", ".join(requests), ", ".join(names.values()), row.sort, row.passing, why)
    return f"| {' | '.join(cells)} |\n"


def page() -> str:
    return INTRODUCTION + "".join(map(line, TABLE))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
