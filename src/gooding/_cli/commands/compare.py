"""`gooding compare`."""

import sys
from dataclasses import asdict
from typing import Any

import click

from gooding._cli.output import print_json
from gooding.classic import Comparison, compare
from gooding.classic._comparison.compare import DEFAULT_COUNT, MAX_COUNT

_FORMAT = 1


@click.command("compare")
@click.argument("file", required=False)
@click.option(
    "--count", type=click.IntRange(1, MAX_COUNT), help=f"Cases for each routine.  [default: {DEFAULT_COUNT}]"
)
@click.option("--seed", type=click.IntRange(min=0), help="The seed that draws the cases.  [default: 0]")
@click.option("--export", metavar="FILE", help="Write the cases and their outputs as test vectors, in CSV.")
@click.option(
    "--tolerance",
    type=float,
    help="The relative error allowed to a port; 0 asks for every bit.  [default: 1e-12; 1e-9 for OBS3LS]",
)
@click.option("--as-listed", is_flag=True, help="Draw only cases that the listings can run as printed.")
@click.option(
    "--lambert-steps",
    type=int,
    metavar="N",
    help="Halley steps for Lambert's problem in every case: 3 as listed, or 0 to go on until x settles.",
)
@click.option("--exponent", type=float, help="The exponent ONE of section 3.5 in every case: 1 as listed.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every case that differs.")
def command(file: str | None, export: str | None, as_json: bool, **options: Any) -> None:
    """Check Gooding's routines in Python, or your port, against the Fortran.

    With no FILE, both back ends run seeded cases that take every branch, and must agree in every bit.

    To check a port, --export the cases, put your own numbers in the lines whose role is "out", and give
    the result as FILE, or - for standard input. Each line is routine,case,role,name,value.

    The exit status is 0 if all agree, and 1 if not.
    """
    if export == "-" and as_json:
        raise click.UsageError("--json and --export - cannot share the standard output")
    comparison = compare(
        sys.stdin if file == "-" else file, export=sys.stdout if export == "-" else export, **options
    )
    if as_json:
        print_json(_as_json(comparison))
    else:
        click.echo(str(comparison), err=export == "-")
    if not comparison.agrees:
        raise SystemExit(1)


def _as_json(comparison: Comparison) -> dict[str, object]:
    routines = [asdict(one) | {"agrees": one.agrees} for one in comparison.routines.values()]
    return {
        "format": _FORMAT,
        "agrees": comparison.agrees,
        "routines": routines,
        "routines_not_given": comparison.routines_not_given,
        "digits": comparison.digits,
    }
