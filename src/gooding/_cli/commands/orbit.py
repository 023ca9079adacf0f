"""`gooding orbit`."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click

from gooding._cli.failures import exit_unless_answered, tell_failure
from gooding._cli.orbit_tables import readable_text, tally
from gooding._cli.output import progress_bar, warn
from gooding._cli.sighting_options import results_from, sighting_options
from gooding._core.errors import InputError
from gooding._ephemeris.exports import FORMATS, ORBIT_FORMATS, exported, format_of
from gooding._io.write.output_file import NAME_FIELD, check_targets, paths_for, write_text
from gooding._model.results import Result, is_fault

_MAX_FAILURES_TOLD = 10


@click.command("orbit")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--json", "as_json", is_flag=True, help="Short for --format json.")
@click.option(
    "--format",
    type=click.Choice(["table", *FORMATS], case_sensitive=False),
    help="The form of the results. [default: the suffix of --output, or else table]",
)
@click.option(
    *("-o", "--output", "outputs"),
    metavar="FILE",
    multiple=True,
    help="Write here and not to standard output. May be repeated. With {name} in it, a file an object.",
)
@click.option("--residuals", is_flag=True, help="List each sighting's residual in the table.")
@click.option("--plot", metavar="FILE", help="Draw residuals, sky path and orbits, as .png, .pdf or .svg.")
@click.option(
    "--epoch",
    metavar="JD_OR_ISO",
    help="A Julian date in TDB, or a date in UTC. [default: the time of the middle sighting used]",
)
@click.option("--site", metavar="LAT,LON,METRES", help="The observer, for files that do not place it.")
@sighting_options
def command(
    files: tuple[str, ...],
    as_json: bool,
    format: str | None,
    outputs: tuple[str, ...],
    residuals: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Find each object's orbit from its sightings, with no starting guess.

    A FILE holds MPC 80-column, ADES, CCSDS TDM, IOD or CSV sightings, or results saved as JSON.
    Give - for standard input.

    The exit status is 0 if an object has an orbit, 1 if none has, and 2 for bad input or usage. It is 70
    if a fault stopped any object's fit; the other objects are still written.
    """
    if as_json and format not in (None, "json"):
        raise InputError(f"--json and --format {format} cannot both be given")
    targets = [
        (path, "json" if as_json else format or format_of(path) or "table") for path in outputs or ["-"]
    ]
    check_targets([*outputs, *filter(None, [plot])], [*files, *filter(None, [options["sites"]])])
    if plot:
        from gooding._plots.figure import picture_format

        picture_format(plot)

    results = results_from(files, **options)
    answered = [result for result in results if result.orbits]
    _report(results, warnings_shown=("-", "table") in targets)
    # The formats that can hold any result come first, so that an export that fails loses nothing else.
    for path, chosen in sorted(targets, key=lambda target: target[1] in ORBIT_FORMATS):
        if answered or chosen not in ORBIT_FORMATS:
            _write(results, path, chosen, residuals)
    if plot:
        _draw(answered, plot)
    exit_unless_answered(results, bool(answered))


def _report(results: Sequence[Result], *, warnings_shown: bool) -> None:
    failed = [result for result in results if not result.orbits]
    if warnings_shown and len(failed) < len(results):
        failed = list(filter(is_fault, failed))
    for result in sorted(failed, key=is_fault, reverse=True)[:_MAX_FAILURES_TOLD]:
        tell_failure(result)
    if len(results) > 1:
        warn(tally(results))


def _write(results: Sequence[Result], path: str, format: str, residuals: bool) -> None:
    def pieces(some: Sequence[Result]) -> Iterable[str]:
        return readable_text(some, residuals=residuals) if format == "table" else exported(some, format, warn)

    if path == "-":
        if format != "table" or any(result.orbits for result in results):
            sys.stdout.writelines(pieces(results))
    elif NAME_FIELD not in path:
        write_text(path, pieces(results))
    else:
        for result, own_path in zip(results, paths_for(path, [each.name for each in results]), strict=True):
            try:
                text = "".join(pieces([result]))
            except InputError as error:
                warn(str(error))
            else:
                write_text(own_path, text)


def _draw(results: Sequence[Result], pattern: str) -> None:
    from gooding._plots.orbits import draw_result

    if len(results) > 1 and NAME_FIELD not in pattern:
        stem, _, suffix = pattern.rpartition(".")
        pattern = f"{stem}-{NAME_FIELD}.{suffix}"
        warn(f"Drawing a picture for each of {len(results):,} objects, as {pattern}")
    with progress_bar(len(results)) as step:
        for result, path in zip(results, paths_for(pattern, [each.name for each in results]), strict=True):
            draw_result(result, path)
            step()
