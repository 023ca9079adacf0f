"""From the records of all files to objects, with one name each."""

from collections.abc import Iterable
from dataclasses import replace

from gooding._io.read.designations import Identity, is_moon
from gooding._io.read.parsed_file import ParsedFile, quoted
from gooding._io.read.table.headings import squashed
from gooding._model.sightings import Sighting

UNNAMED = "unnamed"


def name_objects(parsed_files: list[ParsedFile]) -> None:
    """Give all sightings of an object its best name, and the same aliases and centre."""
    _name_the_nameless(parsed_files)
    _remark_on_near_names(parsed_files)
    objects = _link({_stated(each) for parsed in parsed_files for each in parsed.sightings})
    changes = {stated: best for stated, best in objects.items() if best != stated}
    moons = {best.name for best in objects.values() if is_moon(best.name)}
    for parsed in parsed_files if changes or moons else ():
        for index, each in enumerate(parsed.sightings):
            if best := changes.get(_stated(each)):
                if best.name != each.name:
                    parsed.remark(each.line, f"{quoted(each.name)} is listed as {quoted(best.name)}")
                each = parsed.sightings[index] = replace(each, **best._asdict())
            if each.name in moons:
                parsed.remark(each.line, f"{each.name} is a moon: no orbit about the Sun will describe it")


def _link(stated: set[Identity]) -> dict[Identity, Identity]:
    """For each identity that a record states, that of its object."""
    solar = {name for who in stated if who.centre == "sun" for name in (who.name, *who.aliases)}
    distinct = {who: _apart(who, solar) if who.centre == "earth" else who for who in stated}
    best = _best_names(distinct.values())
    groups: dict[str, list[Identity]] = {}
    for who in distinct.values():
        groups.setdefault(best[who.name], []).append(who)
    objects = {name: _joined(name, group) for name, group in groups.items()}
    return {who: objects[best[other.name]] for who, other in distinct.items()}


def _stated(sighting: Sighting) -> Identity:
    return Identity(sighting.name, sighting.aliases, sighting.centre)


def _apart(satellite: Identity, taken: set[str]) -> Identity:
    """Satellites and asteroids are numbered alike, but one is never the other."""
    name = f"satellite {satellite.name}" if satellite.name in taken else satellite.name
    return Identity(name, tuple(alias for alias in satellite.aliases if alias not in taken), "earth")


def _joined(name: str, group: list[Identity]) -> Identity:
    aliases = {alias for who in group for alias in (who.name, *who.aliases)} - {name}
    centres = {who.centre for who in group} - {None}
    return Identity(name, tuple(sorted(aliases)), centres.pop() if len(centres) == 1 else None)


def _name_the_nameless(parsed_files: list[ParsedFile]) -> None:
    firsts = [
        (parsed, next((each for each in parsed.sightings if not each.name), None)) for parsed in parsed_files
    ]
    several = len({parsed.file for parsed, first in firsts if first}) > 1
    for parsed, first in firsts:
        if first is None:
            continue
        name = parsed.file if several else UNNAMED
        if several or any(each.name for each in parsed.sightings):
            parsed.remark(
                first.line, f"sightings with no name are taken as one object, '{name}': --merge joins objects"
            )
        parsed.sightings = [each if each.name else replace(each, name=name) for each in parsed.sightings]


def _remark_on_near_names(parsed_files: list[ParsedFile]) -> None:
    """Typed names may differ by a slip. The MPC's are told apart by letter case, so they are left alone."""
    spellings: dict[str, str] = {}
    for parsed in parsed_files:
        lines = {
            each.name: each.line for each in reversed(parsed.sightings) if each.format in ("table", "tdm")
        }
        for name in sorted(lines, key=lines.__getitem__):
            if (first := spellings.setdefault(squashed(name).lstrip("0"), name)) != name:
                parsed.remark(
                    lines[name],
                    f"{quoted(name)} and {quoted(first)} are taken as two objects: --merge joins them",
                )


def _best_names(records: Iterable[Identity]) -> dict[str, str]:
    """A record's name yields to that of records which have it as an alias, if those are of one object.

    So a provisional designation yields to a number, but a tracklet's name that was used twice joins nothing.
    """
    claimants: dict[str, set[str]] = {}
    best = {}
    for name, aliases, _ in records:
        best[name] = name
        for alias in aliases:
            claimants.setdefault(alias, set()).add(name)
    claimed = sorted(best.keys() & claimants.keys())
    for _ in range(3):  # from a tracklet to a provisional designation, to a number, is the longest chain
        for name in claimed:
            owners = {best[claimant] for claimant in claimants[name]}
            if len(owners) == 1:
                best[name] = owners.pop()
    return best
