"""A table as JSON, or as text with each printed row above its computed one and differing digits marked."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict

from gooding._core import text
from gooding._reproduction.table import ILLEGIBLE, Cell, Computed, Row, Status, Table

_NOTE_WIDTH = 100


def lay_out(name: str, table: Table) -> str:
    reasons = list(dict.fromkeys(_reason(cell) for cell in table.cells() if cell.reason))
    grid = [["", *table.columns], *(line for row in table.rows for line in _row_lines(row, reasons))]
    lines = [f"{name}: {table.title}", "", text.table(grid, "<>"), ""]
    for note in [*(f"[{index}] {reason}" for index, reason in enumerate(reasons, start=1)), *table.notes]:
        lines += textwrap.wrap(note, _NOTE_WIDTH, subsequent_indent="    ")
    return "\n".join([*lines, tally(table.cells())])


def as_json(name: str, table: Table) -> dict[str, object]:
    def entry(one: Cell | str) -> object:
        return asdict(one) | {"status": one.status.name.lower()} if isinstance(one, Cell) else one

    rows = [[entry(one) for one in row] for row in table.rows]
    heading = {"name": name, "title": table.title, "counts": counts(table.cells())}
    return heading | {"columns": table.columns, "rows": rows, "notes": table.notes}


def counts(cells: Iterable[Cell]) -> dict[str, int]:
    cells = list(cells)
    values, checks = ([cell for cell in cells if cell.is_check is wanted] for wanted in (False, True))
    statuses = Counter(cell.status for cell in values)
    return {
        "values": len(values),
        "as_printed": statuses[Status.AS_PRINTED],
        "explained": statuses[Status.EXPLAINED],
        "not_reproduced": statuses[Status.NOT_REPRODUCED] + statuses[Status.WRONG],
        "as_printed_from_fitted_inputs": sum(cell.fitted and not cell.differs for cell in values),
        "illegible": sum(cell.printed == ILLEGIBLE for cell in values),
        "wrong": statuses[Status.WRONG],
        "checks": len(checks),
        "checks_failed": sum(cell.differs for cell in checks),
    }


def tally(cells: Iterable[Cell]) -> str:
    """One line that counts the values as printed, explained and not reproduced, and the checks."""
    count = counts(cells)

    def aside(**labels: str) -> str:
        parts = ", ".join(f"{count[key]} {label}" for key, label in labels.items() if count[key])
        return f" ({parts})" if parts else ""

    values = (
        f"Printed values: {count['values']}. As printed: {count['as_printed']}"
        f"{aside(as_printed_from_fitted_inputs='from fitted inputs')}. Explained: {count['explained']}. "
        f"Not reproduced: {count['not_reproduced']}{aside(illegible='illegible', wrong='WRONG')}."
    )
    checks = f"Checks passed: {count['checks'] - count['checks_failed']} of {count['checks']}."
    parts = [values] * bool(count["values"]) + [checks] * bool(count["checks"])
    return " ".join(parts) or "These are inputs, so none is counted."


def _reason(cell: Cell) -> str:
    return f"{cell.status.value.capitalize()}. {cell.reason}"


def _row_lines(row: Row, reasons: list[str]) -> Iterator[list[str]]:
    cells = [entry if isinstance(entry, Cell) else None for entry in row]
    compared = [cell for cell in cells if cell]
    source = "required" if compared and all(cell.is_check for cell in compared) else "printed"
    yield [source if compared else "", *(_sides(entry)[0] for entry in row)]
    if not compared:
        return
    label = "fitted" if any(cell.fitted for cell in compared) else "computed"
    yield [label, *(_sides(entry)[1] for entry in row)]
    if differing := [cell for cell in compared if cell.differs]:
        labels = {f"[{reasons.index(_reason(cell)) + 1}]" if cell.reason else "WRONG" for cell in differing}
        yield ["".join(sorted(labels)), *(_marks(cell) if cell and cell.differs else "" for cell in cells)]


def _sides(entry: Cell | str) -> tuple[str, str]:
    """What an entry puts in the printed line, and in the computed one."""
    if isinstance(entry, Cell):
        return entry.printed, entry.computed
    return ("", entry) if isinstance(entry, Computed) else (entry, "")


def _marks(cell: Cell) -> str:
    width = max(len(cell.printed), len(cell.computed))
    pairs = zip(cell.printed.rjust(width), cell.computed.rjust(width), strict=True)
    return "".join(" " if printed == computed else "^" for printed, computed in pairs)
