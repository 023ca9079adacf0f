"""Printing: results on standard output, all else on standard error."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from gooding._io.write.text import printable, strict_json


def print_json(value: object) -> None:
    """Print strict JSON on standard output."""
    click.echo(strict_json(value, indent=1))


def warn(message: str) -> None:
    """Print one line, which may hold a user's text, on standard error."""
    click.echo(printable(message), err=True)


@contextmanager
def progress_bar(objects: int) -> Iterator[Callable[[], None]]:
    """A function to call as each object is done. The bar shows only on a terminal, and for several."""
    hidden = objects < 2 or not (sys.stderr and sys.stderr.isatty())
    with click.progressbar(length=objects, file=sys.stderr, show_pos=True, hidden=hidden) as bar:
        yield lambda: bar.update(1)


def table(rows: Iterable[Sequence[str]], align: str = ">", indent: int = 0) -> str:
    """Rows of cells, headings first, as aligned text. Cells may hold users' text.

    `align` has "<" or ">" for each column, and its last letter serves for the rest.
    """
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), align[-1])
    lines = ("  ".join(map(_padded, row, widths, sides)) for row in cells)
    return "\n".join((" " * indent + line).rstrip() for line in lines)


def _padded(cell: str, width: int, side: str) -> str:
    padding = " " * (width - _width(cell))
    return cell + padding if side == "<" else padding + cell


def _width(cell: str) -> int:
    """The columns that a terminal gives to `cell`."""
    if cell.isascii():
        return len(cell)
    spacing = (letter for letter in cell if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
