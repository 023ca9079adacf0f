"""From a user's choices to a job for each object."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from gooding._core.errors import InputError
from gooding._estimation.survey.exclusions import Listed, parse_exclusions, reason_left_out
from gooding._io.read.designations import packed_identity
from gooding._io.write.text import counted
from gooding._model.sightings import Message, Observations, Sighting

_MAX_NAMES_LISTED = 8


@dataclass(frozen=True, slots=True)
class Job:
    """All that a worker needs to know of one object."""

    name: str
    sightings: list[Sighting]
    left_out: dict[Sighting, str]
    warnings: tuple[str, ...]


def plan_jobs(
    observations: Observations,
    notify: Callable[[str], None],
    *,
    objects: str | Iterable[str] = (),
    merge: bool = False,
    exclude_lines: Listed = (),
    exclude_dates: Listed = (),
    exclude_stations: Listed = (),
) -> list[Job]:
    """The jobs, in the order in which the objects first appear. `notify` hears of idle exclusions."""
    groups = _grouped(observations)
    alone = len(groups) == 1
    names = chosen_names({name: group[0].aliases if group else () for name, group in groups.items()}, objects)
    groups = {name: group for name, group in groups.items() if name in names}
    messages: dict[str | None, list[Message]] = {}
    for message in observations.messages:
        messages.setdefault(next(iter(groups)) if alone else message.name, []).append(message)
    if merge and groups:
        name = max(groups, key=lambda name: len(groups[name]))
        messages = {name: [message for each in groups for message in messages.get(each, [])]}
        groups = {name: [sighting for group in groups.values() for sighting in group]}

    files = list(dict.fromkeys(sighting.file for sighting in observations))
    exclusions = parse_exclusions(exclude_lines, exclude_dates, exclude_stations, files)
    for exclusion in exclusions:
        if not any(exclusion.covers(sighting) for group in groups.values() for sighting in group):
            notify(f"there is no sighting to leave out at {exclusion.kind} {exclusion.typed}")
    return [
        Job(
            name,
            group,
            {each: reason for each in group if exclusions and (reason := reason_left_out(each, exclusions))},
            _reading_warning(messages.get(name, [])),
        )
        for name, group in groups.items()
    ]


def _grouped(observations: Observations) -> dict[str, list[Sighting]]:
    groups: dict[str, list[Sighting]] = {}
    for sighting in observations:
        groups.setdefault(sighting.name, []).append(sighting)
    # An object none of whose lines could be read has a result too. A name on a line or two may be garbled.
    unread = Counter(message.name for message in observations.messages if message.name not in groups)
    return groups | {name: [] for name, count in unread.items() if name and count >= 3}


def chosen_names(aliases: Mapping[str, Sequence[str]], wanted: str | Iterable[str]) -> set[str]:
    """The names of the objects that a user asked for, or of all if none was. `aliases` has every name."""
    names: set[str] = set()
    for typed in map(str, [wanted] if isinstance(wanted, str | int) else wanted):
        if not (matches := _names_meant(aliases, typed)):
            more = len(aliases) - _MAX_NAMES_LISTED
            listed = ", ".join(list(aliases)[:_MAX_NAMES_LISTED]) + (
                f" and {more:,} more" if more > 0 else ""
            )
            raise InputError(f"there is no object {typed!r} among {listed}")
        names.update(matches)
    return names or set(aliases)


def _names_meant(aliases: Mapping[str, Sequence[str]], typed: str) -> list[str]:
    """Case matters in a packed designation, so an exact match comes first."""
    if typed in aliases:
        return [typed]
    spellings = {typed, *(packed_identity(columns).name for columns in (f"{typed:12}", f"{typed:>12}"))}
    known = {name: {name, *others} for name, others in aliases.items()}
    exact = [name for name, others in known.items() if others & spellings]
    return exact or [name for name, others in known.items() if _loosely(typed) in map(_loosely, others)]


def _loosely(name: str) -> str:
    return "".join(name.casefold().split()).strip("()").lstrip("0")


def _reading_warning(messages: list[Message]) -> tuple[str, ...]:
    if len(messages) > 1:
        return (f"{messages[0]} (and {counted(len(messages) - 1, 'more message')} from reading)",)
    return tuple(map(str, messages))
