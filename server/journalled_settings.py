"""The settings as a journal keeps them, and an exchange's configuration read back from there."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import msgspec

from ..config.configuration import Configuration, bars_for, demonstration, load_configuration
from ..config.errors import ConfigError
from ..config.rulebook_readers.rulebook_files import load_rulebook, shipped_names
from ..config.settings import SECRET_KEYS, Settings
from ..journal.recovery import latest_configuration

MASK = "***"
_PATH_KEYS = (("fix", "tls_certificate"), ("fix", "tls_key"), ("bots", "prices"))


def configuration_for(config: Path | None, data: Path, now_ns: int) -> Configuration:
    """The file's; with none, what the journal in `data` last ran with; else the demonstration."""
    if config is not None:
        return load_configuration(config)
    latest = latest_configuration(data) or latest_configuration(staging_folder(data))
    if latest is None:
        return demonstration(now_ns)
    settings, setup = decode_settings(latest[0], data), latest[1]
    if secrets := [
        path for path, table, key in _secrets(msgspec.to_builtins(settings)) if table[key]
    ]:
        raise ConfigError(
            f"{data}: this exchange ran with {', '.join(secrets)}, and a journal keeps no secret; "
            "resume it with --config FILE"
        )
    try:
        bars = bars_for(settings, Path(), setup.instruments, str(data), [])
    except ConfigError as error:
        raise ConfigError(
            f"{data}: its bots trade through bars that a journal does not keep; restore the file, "
            f"or resume with --config FILE\n{error}"
        ) from None
    # No other file of the user's is read again: the journal has what they said.
    names: dict[str, str] = msgspec.to_builtins(settings.markets)
    names = {market: name for market, name in names.items() if market in setup.markets}
    shipped = {m: load_rulebook(n).rulebook for m, n in names.items() if n in shipped_names()}
    parts = (setup.markets | shipped, setup.instruments, setup.actions)
    return Configuration(settings, Path(), *parts, bars=bars, indices=setup.indices)


def staging_folder(data: Path) -> Path:
    """Where a reset writes the new journal, which is the only one for an instant."""
    return data / "resetting"


def encode_settings(configuration: Configuration) -> str:
    settings = msgspec.to_builtins(configuration.settings)
    for _, table, key in _secrets(settings):
        table[key] = MASK if table[key] else ""
    for name, key in _PATH_KEYS:
        if path := settings[name][key]:
            settings[name][key] = str((configuration.folder / path).absolute())
    return msgspec.json.encode(settings).decode()


def decode_settings(text: str, data: Path) -> Settings:
    try:
        return msgspec.json.decode(text, type=Settings)
    except msgspec.DecodeError as error:
        raise ConfigError(
            f"{data}: the settings in its journal cannot be read ({error}); "
            "resume it with the release of vnxsim that wrote it, or a later one"
        ) from None


def changed_keys(before: Settings, now: Settings) -> list[str]:
    old, new = (
        {path: table[key] for path, table, key in _leaves(msgspec.to_builtins(each))}
        for each in (before, now)
    )
    return [path for path in new | old if old.get(path) != new.get(path)]


_Leaf = tuple[str, dict[str, Any], str]  # its dotted path, its table and its key


def _secrets(settings: dict[str, Any]) -> list[_Leaf]:
    return [leaf for leaf in _leaves(settings) if leaf[2] in SECRET_KEYS]


def _leaves(table: dict[str, Any], prefix: str = "") -> Iterator[_Leaf]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(cast("dict[str, Any]", value), f"{prefix}{key}.")
        elif key == "sessions":
            for session in value:
                yield from _leaves(session, f"{prefix}{key}[{session['comp_id']}].")
        else:
            yield prefix + key, table, key
