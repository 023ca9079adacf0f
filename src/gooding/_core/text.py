"""Text for a terminal: safe to print, and in aligned tables."""

import unicodedata
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """`text` with line breaks, terminal escapes and other invisible characters spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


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
