"""From a line that uses one of the operator's controls, to its step."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import cast

from msgspec import inspect
from msgspec.structs import FieldInfo

from ...rules.refusal import Code
from ...server.controls.control import Control
from ...server.controls.deals import propose_deal
from ...server.controls.sessions import REJECT, fault
from ..requests import read_number
from .steps import Name, Operate, Values
from .words import ARROW, COMMA, Words


def control_step(control: Control[...], words: Words) -> Operate:
    values = _arguments(words, control.fields)
    name = words.take("a name") if control is propose_deal and words.skip("as") else ""
    return _operate(words, control, values, name)


def reject_step(words: Words, party: str) -> Operate:
    fields = [field for field in fault.fields if field.name in ("count", "code", "text")]
    values = {"comp_id": Name("party", party), "kind": REJECT, **_arguments(words, fields)}
    return _operate(words, fault, values)


def _operate(words: Words, control: Control[...], values: Values, name: str = "") -> Operate:
    refusal = ""
    if words.skip(ARROW):
        words.need("refused")
        refusal = words.choose("a refusal code", tuple(Code))
    return Operate(words.line, control.run, values, refusal, name)


def read_levels(words: Words) -> list[tuple[int, int | Decimal]]:
    """Each a quantity and a price, written like: 200 at 25000, 100 at 24950."""
    levels: list[tuple[int, int | Decimal]] = []
    more = not words.skip("none")
    while more:
        quantity = read_whole(words, words.take("a quantity, or none"))
        words.need("at")
        levels.append((quantity, _read_exact(words, words.take("a price"))))
        more = words.skip(COMMA)
    return levels


def read_whole(words: Words, written: str) -> int:
    if not (digits := read_number(written[:30]) or "").isdigit():
        words.line.fail(f"{written!r} is not a whole number; write it like 25000")
    return int(digits)


def date_in(words: Words, written: str) -> date:
    try:
        return date.fromisoformat(written)
    except ValueError:
        words.line.fail(f"{written!r} is not a date; write it like 2026-12-22")


def _arguments(words: Words, fields: Sequence[FieldInfo]) -> Values:
    """In their order, then a book's sides after their names, then any others as name=value."""
    values: Values = {}
    types = {field.name: inspect.type_info(field.type) for field in fields}
    sides = [name for name, kind in types.items() if _holds_levels(kind)]
    for field in (each for each in fields if each.name not in sides):
        is_last = words.at_end or "=" in words.next.partition('"')[0] or words.next.lower() == "as"
        if field.required or not is_last:
            written = words.take(f"a {field.name}" if field.type is not date else "a date")
            values[field.name] = _value(words, field.name, types.pop(field.name), written)
    while (side := words.next.lower()) in sides and side not in values:
        words.skip(side)
        values[side] = [level[::-1] for level in read_levels(words)]
    for name, written in words.options([name for name in types if name not in sides]).items():
        values[name] = _value(words, name, types[name], written)
    return values


def _holds_levels(kind: inspect.Type) -> bool:
    return isinstance(kind, inspect.VarTupleType) and isinstance(kind.item_type, inspect.TupleType)


def _value(words: Words, name: str, kind: inspect.Type, written: str) -> object:
    """Only its form is checked here. The control checks the rest, which a scenario may expect."""
    if isinstance(kind, inspect.Metadata):
        names = cast("dict[str, str]", kind.extra or {}).get("names")
        return Name(names, written) if names else _value(words, name, kind.type, written)
    if isinstance(kind, inspect.CollectionType):
        items = written.replace(",", " ").split()
        return [_value(words, name, kind.item_type, item) for item in items]
    kinds = {type(each) for each in (kind.types if isinstance(kind, inspect.UnionType) else [kind])}
    if inspect.StrType not in kinds:
        if inspect.NoneType in kinds and written.lower() == "none":
            return None
        if inspect.DecimalType in kinds:
            return _read_exact(words, written)
        if inspect.IntType in kinds:
            return read_whole(words, written)
        if inspect.DateType in kinds:
            return date_in(words, written)
        if inspect.FloatType in kinds:
            number = read_number(written.removesuffix("%"))
            return number or words.line.fail(f"{written!r} is not a {name}; write it like 2.5")
    return written.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _read_exact(words: Words, written: str) -> Decimal | int:
    number = read_number(written[:30])
    if not number:
        words.line.fail(f"{written!r} is not a price; write it like 25000")
    return int(number) if number.isdigit() else Decimal(number)
