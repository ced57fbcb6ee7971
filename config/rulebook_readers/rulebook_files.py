"""Loading a rulebook: a shipped one or the user's own, through its `extends` and amendments."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, get_args

from msgspec.structs import replace

from ...rules.instrument import Kind
from ...rules.rulebook import Era, Rulebook
from ...rules.times import FIRST_YEAR, LAST_YEAR
from ..errors import ConfigError, shown, suggest
from ..toml_files import read_toml
from .rulebook_format import RulebookFile, Source
from .rulebook_tables import Tables, build, marked_assumed, overlay, read_layer
from .rulebook_words import changes_in_words

SHIPPED = Path(__file__).parents[1] / "rulebooks"
_USUAL_KINDS: tuple[Kind, ...] = ("stock", "fund", "etf", "bond", "warrant")
_DEEPEST = 100
_MOST_ERAS = 250


class Stage(NamedTuple):
    """The keys as they stand from one day."""

    start: date  # `date.min` for the first
    tables: Tables
    title: str
    source: Source


@dataclass(frozen=True)
class _History:
    title: str
    extends: tuple[str, ...]  # nearest first
    calendar_sources: dict[str, Source]
    stages: tuple[Stage, ...]

    def on(self, day: date) -> Stage:
        return next(stage for stage in reversed(self.stages) if stage.start <= day)


@dataclass(frozen=True)
class _Resolved(_History):
    """A file with all that it inherits. It need not be complete, if another extends it."""

    path: Path
    kinds: tuple[Kind, ...]
    opens: date | None
    closed_days: tuple[date, ...]


_NOTHING = _Resolved(
    "", (), {}, (Stage(date.min, {}, "", Source()),), Path(), _USUAL_KINDS, None, ()
)


@dataclass(frozen=True)
class LoadedRulebook(_History):
    """Its stages are the first rules, and then each era's."""

    rulebook: Rulebook

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(self.rulebook.kinds)


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_rulebook(name: str, folder: Path = Path()) -> LoadedRulebook:
    """`name` is a shipped rulebook's, or a path from `folder`."""
    file = _resolve(name, folder, "", (), {})
    first_day = file.opens or date.min
    stages = [file.on(first_day)._replace(start=date.min)]
    first = _build(file, stages[0])
    eras: list[Era] = []
    for stage in file.stages:
        if stage.start > first_day:
            before, after = eras[-1].rulebook if eras else first, _build(file, stage)
            if any(before.kinds[kind].scale != after.kinds[kind].scale for kind in file.kinds):
                raise ConfigError(
                    f"{file.path}: from {stage.start}: scale: cannot change under contracts that "
                    "are listed; set it once, at the top"
                )
            if replace(after, assumed=before.assumed) != before:
                words = (stage.title, changes_in_words(stages[-1].tables, stage.tables))
                eras.append(Era(stage.start, after, ". ".join(filter(None, words))))
                stages.append(stage)
    rulebook = replace(first, eras=tuple(eras), opens=file.opens, closed_days=file.closed_days)
    return LoadedRulebook(file.title, file.extends, file.calendar_sources, tuple(stages), rulebook)


def _build(file: _Resolved, stage: Stage) -> Rulebook:
    place = f"{file.path}: " + (f"from {stage.start}: " if stage.start != date.min else "")
    return build(file.path.stem, stage.tables, file.kinds, place)


def _resolve(
    name: str, folder: Path, asker: str, within: tuple[Path, ...], done: dict[Path, _Resolved]
) -> _Resolved:
    """`within` has the files that wait for this one, and `done` those already read."""
    path = _find(name, folder)
    if path is None:
        raise ConfigError(
            f"{asker}there is no rulebook {shown(name)}, shipped or in {folder.resolve()}; "
            f"{suggest(name, shipped_names())}"
        )
    if any(path.samefile(seen) for seen in within):
        cycle = " -> ".join(each.name for each in (*within, path))
        raise ConfigError(f"{asker}{cycle} is a cycle; extend a shipped rulebook, or none")
    if len(within) >= _DEEPEST:
        raise ConfigError(f"{asker}is more than {_DEEPEST} files deep; merge some of them")
    if (key := path.resolve()) not in done:
        done[key] = _read(path, (*within, path), done)
    return done[key]


def _read(path: Path, within: tuple[Path, ...], done: dict[Path, _Resolved]) -> _Resolved:
    file = read_toml(path, RulebookFile)
    places = [f"{path}: ", *(f"{path}: amendment from {a.start}: " for a in file.amendments)]
    layers: list[tuple[Stage, _Resolved | None]] = []
    notes = [(date.min, Source()), *((a.start, a.source or Source()) for a in file.amendments)]
    for layer, place, (start, source) in zip((file, *file.amendments), places, notes, strict=True):
        stage = Stage(start, read_layer(layer, path, place, source), layer.title, source)
        asker = f"{place}extends: "
        base = _resolve(layer.extends, path.parent, asker, within, done) if layer.extends else None
        if base and base.opens and date.min < start < base.opens:
            text = f"the market of {layer.extends} opened on {base.opens}, and has no rules before"
            raise ConfigError(f"{asker}{text}; give a later day, or extend another")
        layers.append((stage, base))
    parent = layers[0][1] or _NOTHING
    kinds = tuple(kind for kind in get_args(Kind) if kind in (file.kinds or parent.kinds))
    for (stage, _), place in zip(layers, places, strict=True):
        if unlisted := [k for k in stage.tables if k in get_args(Kind) and k not in kinds]:
            raise ConfigError(
                f"{place}{unlisted[0]}: this rulebook has only {', '.join(kinds)}; "
                "list the kind in kinds, at the top, or remove its table"
            )
    opens = file.opens or parent.opens
    _check_dates(file, opens, path)
    own = [key for key in ("opens", "closed_days") if getattr(file, key)]
    return _Resolved(
        file.title or path.stem,
        (parent.path.stem, *parent.extends) if file.extends else (),
        parent.calendar_sources | {key: file.sources.get(key, Source()) for key in own},
        _stages(layers, path),
        path,
        kinds,
        opens,
        tuple(sorted({*parent.closed_days, *file.closed_days})),
    )


def _check_dates(file: RulebookFile, opens: date | None, path: Path) -> None:
    starts = [amendment.start for amendment in file.amendments]
    dates = {"opens": [opens] if opens else [], "closed_days": file.closed_days}
    for key, days in (*dates.items(), ("amendments", starts)):
        for day in days:
            if not FIRST_YEAR <= day.year <= LAST_YEAR:
                text = f"{day} is out of range; give a day from {FIRST_YEAR} to {LAST_YEAR}"
                raise ConfigError(f"{path}: {key}: {text}")
    for earlier, later in pairwise(starts):
        if later <= earlier:
            raise ConfigError(
                f"{path}: amendment from {later}: follows that from {earlier}; "
                "list them by date, one for each day"
            )
    if opens and starts and starts[0] <= opens:
        raise ConfigError(
            f"{path}: amendment from {starts[0]}: the market opens on {opens}; "
            "give a later day, or set its keys at the top"
        )
    if opens in file.closed_days:
        raise ConfigError(f"{path}: closed_days: the market opens on {opens}; remove that day")


def _stages(layers: list[tuple[Stage, _Resolved | None]], path: Path) -> tuple[Stage, ...]:
    """On any day, a file's own keys lie over that day's rules of what it last extended."""
    starts = {own.start for own, _ in layers}
    starts.update(stage.start for _, base in layers if base for stage in base.stages)
    if len(starts) > _MOST_ERAS:
        raise ConfigError(f"{path}: has more than {_MOST_ERAS} eras in all; remove some")
    stages: list[Stage] = []
    for start in sorted(starts):
        under, over = _NOTHING.on(start), list[Stage]()
        for own, base in layers:
            if own.start <= start:
                under, over = (base.on(start), [own]) if base else (under, [*over, own])
        cause = over[-1] if over[-1].start == start else under
        if cause.start == start:
            inherited = under.tables
            if assumed := over[0].source.assumed:
                inherited = marked_assumed(inherited, assumed)
            tables = overlay((inherited, *(each.tables for each in over)))
            stages.append(Stage(start, tables, cause.title, cause.source))
    return tuple(stages)


def _find(name: str, folder: Path) -> Path | None:
    if name in shipped_names():
        return SHIPPED / f"{name}.toml"
    try:
        return next((p for p in (folder / name, folder / f"{name}.toml") if p.is_file()), None)
    except OSError:
        return None
