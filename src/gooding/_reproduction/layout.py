"""A table as text: each printed row above its computed one, with the differing digits marked."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from gooding._reproduction.table import Cell, Table

_NOTE_WIDTH = 100


def lay_out(name: str, table: Table) -> str:
    reasons = list(dict.fromkeys(cell.cause.reason for cell in table.cells() if cell.cause))
    grid = [["", *table.columns], *(line for row in table.rows for line in _row_lines(row, reasons))]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = [f"{name}: {table.title}", ""]
    for label, *entries in grid:
        aligned = (entry.rjust(width) for entry, width in zip(entries, widths[1:], strict=True))
        lines.append("  ".join([label.ljust(widths[0]), *aligned]).rstrip())
    lines.append("")
    for note in [*(f"[{index}] {reason}" for index, reason in enumerate(reasons, start=1)), *table.notes]:
        lines += textwrap.wrap(note, _NOTE_WIDTH, subsequent_indent="    ")
    return "\n".join([*lines, tally(table.cells())])


def tally(cells: Iterable[Cell]) -> str:
    """One line that counts the values that agree and those that differ."""
    cells = list(cells)
    differing = sum(cell.differs for cell in cells)
    unexplained = sum(cell.unexplained for cell in cells)
    return (
        f"Values: {len(cells)} compared, {len(cells) - differing} as printed, "
        f"{differing - unexplained} explained, {unexplained} unexplained."
    )


def _row_lines(row: Sequence[Cell | str], reasons: list[str]) -> Iterator[list[str]]:
    cells = [entry if isinstance(entry, Cell) else None for entry in row]
    if not any(cells):
        yield ["computed", *map(str, row)]
        return
    yield ["printed", *(entry.printed if isinstance(entry, Cell) else entry for entry in row)]
    yield ["computed", *(cell.computed if cell else "" for cell in cells)]
    differing = [cell for cell in cells if cell and cell.differs]
    if differing:
        labels = {f"[{reasons.index(c.cause.reason) + 1}]" if c.cause else "WRONG" for c in differing}
        yield ["".join(sorted(labels)), *(_marks(cell) if cell else "" for cell in cells)]


def _marks(cell: Cell) -> str:
    width = max(len(cell.printed), len(cell.computed))
    pairs = zip(cell.printed.rjust(width), cell.computed.rjust(width), strict=True)
    return "".join(" " if printed == computed else "^" for printed, computed in pairs)
