"""Every way in which a document differs from a Struct, in words for the person who wrote it.

msgspec stops at the first fault and speaks of Python's types. It still judges each value here.
"""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Union, cast, get_args, get_origin

import msgspec
from msgspec import inspect, structs

from .errors import shown, suggest
from .settings import SECRET_KEYS

_BARE = (inspect.BoolType, inspect.IntType, inspect.FloatType)
_PLAIN: dict[type, str] = {
    inspect.BoolType: "true or false",
    inspect.DateType: "a date like 2026-12-21",
    inspect.DateTimeType: "a date and time like 2026-12-21T09:15:00",
    inspect.TimeType: "a time like 09:15:00",
    inspect.DecimalType: "a number",
    inspect.StructType: "a [table]",
    inspect.DictType: "a [table]",
}


def faults_in(document: dict[str, Any], shape: type) -> Iterator[str]:
    return _faults(document, shape, "", shape)


def _faults(value: object, wanted: Any, key: str, root: type) -> Iterator[str]:
    try:
        msgspec.convert(value, wanted)
    except msgspec.ValidationError as error:
        inner = list(_inner_faults(value, wanted, key, root))
        yield from inner or [f"{key}: {_mismatch(value, wanted, key, str(error))}"]


def _inner_faults(value: object, wanted: Any, key: str, root: type) -> Iterator[str]:
    forms = _forms(wanted)
    tables = [form for form in forms if _is_struct(form)]
    if isinstance(value, dict) and len(tables) == 1:
        yield from _table_faults(cast("dict[str, object]", value), tables[0], key, root)
    for form in forms:
        origin, arguments = get_origin(form), get_args(form)
        if isinstance(value, dict) and origin is dict:
            for name, each in cast("dict[str, object]", value).items():
                yield from _faults(each, arguments[1], _join(key, name), root)
        elif isinstance(value, list) and (origin is list or ... in arguments):
            for index, each in enumerate(cast("list[object]", value)):
                yield from _faults(each, arguments[0], f"{key}[{index}]", root)


def _table_faults(
    table: dict[str, object], shape: type[msgspec.Struct], key: str, root: type
) -> Iterator[str]:
    fields = {field.encode_name: field for field in structs.fields(shape)}
    config = shape.__struct_config__
    for name, value in table.items():
        if name in fields:
            yield from _faults(value, fields[name].type, _join(key, name), root)
        elif config.forbid_unknown_fields and name != config.tag_field:
            cure = suggest(name, fields)
            homes = list(_homes(name, root, "", ()))
            if 0 < len(homes) <= 2 and name.lower() not in map(str.lower, fields):
                move = f"it belongs {' or '.join(homes)}"
                cure = f"{cure} If not, {move}" if cure.endswith("?") else move
            yield f"unknown key {_join(key, name)}; {cure}"
    for name, field in fields.items():
        if field.required and name not in table:
            yield f"{_join(key, name)}: is missing; add it, as {_describe(field.type)}"


def _homes(name: str, shape: Any, key: str, within: tuple[type, ...]) -> Iterator[str]:
    """The tables that do have a key of this name."""
    for field in structs.fields(shape):
        if field.encode_name == name:
            yield f"under [{key}]" if key else "at the top, before any [table]"
        for form in _forms(field.type):
            for inner in filter(_is_struct, (form, *get_args(form))):
                if inner not in within:
                    yield from _homes(name, inner, _join(key, field.encode_name), (*within, inner))


def _mismatch(value: object, wanted: Any, key: str, cause: str) -> str:
    options, is_table = _options(inspect.type_info(wanted)), isinstance(value, dict)
    if is_table and any(isinstance(o, inspect.StructType) for o in options):
        return cause
    if is_table and any(isinstance(o, inspect.CollectionType) for o in options):
        return f"is one table, but must be a list; write its heading as [[{key}]]"
    if isinstance(value, str) and all(isinstance(o, inspect.LiteralType) for o in options):
        words = (str(w) for o in options if isinstance(o, inspect.LiteralType) for w in o.values)
        return f"{shown(value)} is not allowed; {suggest(value, words)}"
    found = "its value" if key.endswith(SECRET_KEYS) else _written(value)
    is_bare = all(isinstance(option, _BARE) for option in options)
    unquote = ", with no quotes" if isinstance(value, str) and is_bare else ""
    return f"{found} is not allowed; write {_describe(wanted)}{unquote}"


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return "this list"
    return shown(value) if isinstance(value, str) else str(value).lower()[:48]


def _describe(wanted: Any) -> str:
    return " or ".join(dict.fromkeys(map(_describe_one, _options(inspect.type_info(wanted)))))


def _describe_one(info: inspect.Type) -> str:
    if isinstance(info, inspect.Metadata):
        schema: dict[str, str] = cast("Any", info).extra_json_schema or {}
        return schema.get("description") or _describe_one(info.type)
    if isinstance(info, inspect.LiteralType):
        return " or ".join(
            f'"{each}"' if isinstance(each, str) else str(each) for each in info.values
        )
    if isinstance(info, inspect.IntType | inspect.FloatType):
        bounds = (("above", info.gt), ("from", info.ge), ("below", info.lt), ("up to", info.le))
        limits = "".join(f" {word} {bound:.15g}" for word, bound in bounds if bound is not None)
        return ("a whole number" if isinstance(info, inspect.IntType) else "a number") + limits
    if isinstance(info, inspect.StrType):
        text = "text in quotes" + " that is not empty" * bool(info.min_length)
        text += f" of up to {info.max_length} characters" if info.max_length else ""
        return f"{text}, matching {info.pattern}" if info.pattern else text
    if isinstance(info, inspect.CollectionType):
        items = " or ".join(map(_describe_one, _options(info.item_type)))
        return f"a list in [ ]{' that is not empty' * bool(info.min_length)}, each item {items}"
    return _PLAIN.get(type(info), "another kind of value")


def _options(info: inspect.Type) -> list[inspect.Type]:
    members = info.types if isinstance(info, inspect.UnionType) else (info,)
    return [member for member in members if not isinstance(member, inspect.NoneType)]


def _forms(wanted: Any) -> list[Any]:
    """The members of a union, without their constraints."""
    origin = get_origin(wanted)
    if origin is Annotated:
        return _forms(get_args(wanted)[0])
    if origin is Union or origin is UnionType:  # pyright: ignore[reportDeprecated]
        return [form for member in get_args(wanted) for form in _forms(member)]
    return [] if wanted is NoneType else [wanted]


def _is_struct(form: object) -> bool:
    return isinstance(form, type) and issubclass(form, msgspec.Struct)


def _join(key: str, name: str) -> str:
    name = name if name.isprintable() and len(name) <= 48 else shown(name)
    return f"{key}.{name}" if key else name
