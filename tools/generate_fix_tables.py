"""Write gateway/wire/tables/*.json: the FIX standard's tags, types and enumerations, compactly.

The facts are read from the dictionaries that the `quickfix` package installs:

    python tools/generate_fix_tables.py
"""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

SESSION = {"0", "1", "2", "3", "4", "5", "A"}
APPLICATION = {"D", "F", "G", "H", "8", "9", "V", "W", "X", "Y", "6", "j", "B", "Q", *"cdefgh"}
FROM_44 = {"q", "r", "AF", "x", "y", "AD", "AE", "AQ", "AR"}
SUPPORTED = {
    "FIX42": SESSION | APPLICATION,
    "FIX44": SESSION | APPLICATION | FROM_44,
    "FIXT11": SESSION,
    "FIX50SP2": APPLICATION | FROM_44,
}


class Table:
    def __init__(self, root: Element) -> None:
        self.root = root
        self.fields = {field.attrib["name"]: field for field in root.iterfind("fields/field")}
        self.parts = {part.attrib["name"]: part for part in root.iterfind("components/component")}
        self.used: set[str] = set()
        self.components: dict[str, str] = {}

    def layout(self, parent: Element) -> str:
        """Tags and component names in order. `!` marks the required, and `( )` holds a group."""
        words: list[str] = []
        for child in parent:
            name = child.attrib["name"]
            mark = "!" if child.get("required") == "Y" else ""
            if child.tag == "component":
                if name not in self.components:
                    self.components[name] = self.layout(self.parts[name])
                words.append(name + mark)
                continue
            self.used.add(name)
            words.append(self.fields[name].attrib["number"] + mark)
            if child.tag == "group":
                words.append(f"( {self.layout(child)} )")
        return " ".join(words)

    def sections(self, supported: set[str]) -> dict[str, dict[str, object]]:
        for part in ("header", "trailer"):
            self.components[part] = " ".join(map(self.layout, self.root.iterfind(part)))
        messages: dict[str, object] = {}
        for message in self.root.iterfind("messages/message"):
            code = message.attrib["msgtype"]
            layout = self.layout(message) if code in supported else None
            messages[code] = [message.attrib["name"], layout]
        fields: dict[str, object] = {}
        for name, field in self.fields.items():
            values = {v.attrib["enum"]: v.attrib["description"] for v in field}
            extra = [values] if values and name in self.used else []
            fields[field.attrib["number"]] = [name, field.attrib["type"], *extra]
        return {"messages": messages, "components": dict(self.components), "fields": fields}


def one_entry_a_line(sections: dict[str, dict[str, object]]) -> str:
    def entries(section: dict[str, object]) -> str:
        pairs = section.items()
        return ",\n".join(f'"{k}":{json.dumps(v, separators=(",", ":"))}' for k, v in pairs)

    body = ",\n".join(f'"{name}":{{\n{entries(part)}\n}}' for name, part in sections.items())
    return f"{{\n{body}\n}}\n"


def main() -> None:
    source = Path(sys.prefix, "share", "quickfix")
    target = Path(__file__).resolve().parent.parent / "gateway" / "wire" / "tables"
    for name, supported in SUPPORTED.items():
        table = Table(ElementTree.parse(source / f"{name}.xml").getroot())
        (target / f"{name.lower()}.json").write_text(one_entry_a_line(table.sections(supported)))


if __name__ == "__main__":
    main()
