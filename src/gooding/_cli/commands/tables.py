"""`gooding tables`."""

from pathlib import Path

import click

from gooding._core.text import printable
from gooding._reproduction.catalogue import select
from gooding._reproduction.layout import lay_out, tally
from gooding._reproduction.table import Cell


@click.command("tables")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--backend",
    type=click.Choice(["fortran", "python"]),
    default="fortran",
    show_default=True,
    help="Which copy of Gooding's routines to run.",
)
@click.option("--list", "list_only", is_flag=True, help="Name the tables without computing them.")
@click.option(
    "--figures",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Draw Figures 2, 3, 5 and 6 of the 1988 report there. Only named tables are then computed.",
)
def command(names: tuple[str, ...], backend: str, list_only: bool, folder: Path | None) -> None:
    """Recompute the reports' tables and compare every printed digit.

    With no NAME, all of them. Differing digits are marked ^, with the reason beneath the table.
    The exit status is 1 if a difference has no explanation.
    """
    tables = select(names)
    if list_only:
        click.echo("\n".join(tables))
        return
    if folder is not None:
        from gooding._plots.lambert_figures import draw_figures

        for path in draw_figures(folder, backend):
            click.echo(printable(f"Drew {path}"), err=True)
        if not names:
            return
    cells: list[Cell] = []
    for name, recompute in tables.items():
        table = recompute(backend)
        cells += table.cells()
        click.echo(lay_out(name, table) + "\n")
    if len(tables) > 1:
        click.echo(f"All {len(tables)} tables. {tally(cells)}")
    if any(cell.unexplained for cell in cells):
        raise SystemExit(1)
