"""`gooding tables`."""

import json
from pathlib import Path

import click

from gooding._cli.output import print_json
from gooding._core.text import printable
from gooding._reproduction import layout
from gooding._reproduction.catalogue import select
from gooding._reproduction.table import Cell, Status

_FORMAT = 1


@click.command("tables")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--backend",
    type=click.Choice(["fortran", "python", "both"]),
    default="fortran",
    show_default=True,
    help="Which copy of Gooding's routines to run. With both, their tables must be the same.",
)
@click.option("--list", "list_only", is_flag=True, help="Name the tables without computing them.")
@click.option(
    "--figures",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Draw Figures 2, 3, 5 and 6 of the 1988 report there. Only named tables are then computed.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every cell and the counts.")
def command(
    names: tuple[str, ...], backend: str, list_only: bool, folder: Path | None, as_json: bool
) -> None:
    """Recompute the reports' tables and compare every printed digit.

    With no NAME, all of them. Each value is as printed, explained by a run that gives the printed digits,
    or not reproduced. Differing digits are marked ^, with the reason beneath the table.

    The exit status is 1 for a difference that is not a known one, which is marked WRONG.
    """
    tables = select(names)
    if list_only:
        click.echo(json.dumps(list(tables)) if as_json else "\n".join(tables))
        return
    first = "fortran" if backend == "both" else backend
    if folder is not None:
        from gooding._plots.lambert_figures import draw_figures

        for path in draw_figures(folder, first):
            click.echo(printable(f"Drew {path}"), err=True)
        if not names:
            return
    cells: list[Cell] = []
    outcomes, unequal = [], []
    for name, recompute in tables.items():
        table = recompute(first)
        shown = {name: table}
        if backend == "both" and (twin := recompute("python")) != table:
            unequal.append(name)
            shown[f"{name}, in Python"] = twin
        cells += table.cells()
        for label, each in shown.items():
            if as_json:
                outcomes.append(layout.as_json(label, each))
            else:
                click.echo(layout.lay_out(label, each) + "\n")
    if as_json:
        heading = {"format": _FORMAT, "backend": backend, "counts": layout.counts(cells)}
        print_json(
            heading | {"backends_differ_in": unequal if backend == "both" else None, "tables": outcomes}
        )
    else:
        if len(tables) > 1:
            click.echo(f"All {len(tables)} tables. {layout.tally(cells)}")
        if backend == "both":
            verdict = f"differ in {', '.join(unequal)}" if unequal else "give the same tables"
            click.echo(f"The back ends {verdict}.")
    if unequal or any(cell.status is Status.WRONG for cell in cells):
        raise SystemExit(1)
