"""`gooding predict`."""

import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from gooding._astrometry.observers import has_horizon
from gooding._cli.failures import exit_unless_answered, tell_failure
from gooding._cli.output import progress_bar, warn
from gooding._cli.prediction_tables import Ephemeris, csv_text, json_text, readable_text
from gooding._cli.sighting_options import results_from, sighting_options
from gooding._cli.time_grid import chosen_times
from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._ephemeris.prediction import GEOCENTRE, observer_at, predict_at
from gooding._io.read.source import label
from gooding._io.write.output_file import check_targets, write_text
from gooding._io.write.text import counted
from gooding._model.results import Result
from gooding._model.sightings import Observer

_WRITERS = {"table": readable_text, "json": json_text, "csv": csv_text}
_MAX_ROWS = 2_000_000


@click.command("predict")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--site",
    metavar="LAT,LON,METRES",
    help="The observer: a place, an observatory code or a name in --sites. [default: the Earth's centre]",
)
@click.option(
    *("--time", "--at", "times"),
    metavar="JD_OR_ISO",
    multiple=True,
    help="A date in UTC, or a Julian date in TDB. May be repeated. [default: now]",
)
@click.option("--start", metavar="JD_OR_ISO", help="The first of a run of times. [default: now]")
@click.option("--stop", metavar="JD_OR_ISO", help="The last of them.")
@click.option("--step", metavar="LENGTH", help="Between them, as in 30s, 10m, 2h or 1d. [default: 1h]")
@click.option("--count", type=click.IntRange(1), metavar="COUNT", help="How many. [default: 11]")
@click.option("--above", type=float, metavar="DEGREES", help="Show only times with at least this elevation.")
@click.option("--refraction", is_flag=True, help="Raise the predicted elevations as the air does.")
@click.option(
    *("--orbit", "rank"),
    type=click.IntRange(1),
    metavar="NUMBER",
    help="Follow this orbit alone, with its own error. [default: the best, with the error of all that fit]",
)
@click.option("--json", "as_json", is_flag=True, help="Short for --format json.")
@click.option(
    "--format",
    type=click.Choice(list(_WRITERS), case_sensitive=False),
    help="The form of the predictions. [default: the suffix of --output, or else table]",
)
@click.option("-o", "--output", metavar="FILE", default="-", help="Write here and not to standard output.")
@click.option(
    "--observed-from",
    metavar="LAT,LON,METRES",
    help="Where unplaced sightings were made. [default: --site, if nothing else places any]",
)
@sighting_options
def command(
    files: tuple[str, ...],
    site: str | None,
    above: float | None,
    refraction: bool,
    rank: int | None,
    as_json: bool,
    format: str | None,
    output: str,
    observed_from: str | None,
    **options: Any,
) -> None:
    """Tell where each object will be on an observer's sky, and how sure that is.

    A FILE holds sightings, as for `gooding orbit`, or results that it saved as JSON.

    The exit status is 0 if an object has a position, 1 if none has, and 2 for bad input or usage.
    """
    if as_json and format not in (None, "json"):
        raise InputError(f"--json and --format {format} cannot both be given")
    write = _WRITERS.get("json" if as_json else format or Path(output).suffix[1:].lower(), readable_text)
    check_targets([output], [*files, *filter(None, [options["sites"]])])
    times = chosen_times(*(options.pop(name) for name in ("times", "start", "stop", "step", "count")))
    observer = observer_at(GEOCENTRE if site is None else site, options["sites"])
    if above is not None and not (has_horizon(observer) and abs(above) <= 90):
        raise InputError("--above needs an elevation from -90 to 90 degrees, and a --site on the ground")

    # With a list, the sightings may be other people's, and one from an unlisted site was not made here.
    fallback = None if options["sites"] or observed_from else site
    results = results_from(files, site=observed_from, fallback_site=fallback, **options)
    if len(results) * len(times) > _MAX_ROWS:
        raise InputError(f"that is over {_MAX_ROWS:,} rows: ask for fewer times, or choose with --object")
    ephemerides = []
    with progress_bar(len(results)) as advance:
        for result in results:
            if _has_orbit(result, rank):
                ephemerides.append(_ephemeris(result, rank, times, observer, refraction, above))
            advance()
    _warn_of(ephemerides, files)
    text = write(ephemerides, site if site and has_horizon(observer) else "the Earth's centre")
    if output == "-":
        sys.stdout.writelines(text)
    elif ephemerides:
        write_text(output, text)
    exit_unless_answered(results, any(np.isfinite(each.prediction.range).any() for each in ephemerides))


def _warn_of(ephemerides: list[Ephemeris], files: tuple[str, ...]) -> None:
    told = tuple(f"{label(file)}:" for file in files)  # What concerns a file was said when it was read.
    for each in ephemerides:
        for warning in each.warnings:
            if not warning.startswith(told):
                warn(f"{each.name}: {warning}")


def _has_orbit(result: Result, rank: int | None) -> bool:
    if not result.orbits:
        tell_failure(result)
    elif rank and rank > len(result.orbits):
        warn(f"{result.name}: there is no orbit {rank}, as it has {counted(len(result.orbits), 'orbit')}")
    return len(result.orbits) >= (rank or 1)


def _ephemeris(
    result: Result, rank: int | None, times: Floats, observer: Observer, refraction: bool, above: float | None
) -> Ephemeris:
    orbit = result.orbits[(rank or 1) - 1]
    prediction = predict_at(orbit if rank else result, times, observer, refraction=refraction)
    shown = np.ones(len(times), dtype=bool) if above is None else prediction.elevation_deg >= above
    return Ephemeris(result.name, orbit.centre, prediction, shown, (*result.warnings, *prediction.warnings))
