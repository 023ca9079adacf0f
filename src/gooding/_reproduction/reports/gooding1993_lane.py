"""Table 17 of the 1993 report: Lane's Molniya example."""

import csv
import math
from pathlib import Path

from gooding._reproduction.reports._reruns import compare, nearest
from gooding._reproduction.table import Cause, Cell, Table, number
from gooding.classic import search
from gooding.classic._examples import LANE

_QUANTITIES = ("rho1", "rho2", "rho3", "a", "e")
_BEYOND_THE_ENERGY_LIMIT = 170

_CHAOS = (
    "Most second attempts wander for many iterations, so a few more or fewer succeed when the last bit of a "
    "starter changes."
)


def table17(backend: str) -> Table:
    automatic = search(LANE, range(_BEYOND_THE_ENERGY_LIMIT), backend=backend)
    rows: list[list[Cell | str]] = []
    # A row holds k, starters that also identify its solution, and the printed cells that are legible.
    for printed in csv.DictReader(Path(__file__).with_name("table17.csv").read_text("ascii").splitlines()):
        k, starters = int(printed["k"]), (float(printed["starter1"]), float(printed["starter3"]))
        solution = nearest((one for one in automatic if one.half_revolutions == k), *starters)
        source = "default"
        if solution is None or math.dist(solution.ranges[::2], starters) > 1e-3:
            solution = nearest(
                search(LANE, k, backend=backend, starters=starters, max_solutions=1), *starters
            )
            source = f"{printed['starter1']}, {printed['starter3']}"
        rows.append(
            [str(k), *compare({name: printed[name] for name in _QUANTITIES}, solution, LANE, backend), source]
        )
    given = sum(row[-1] != "default" for row in rows)
    notes = [
        f"These are the {len(rows)} of the report's 255 rows that have a legible cell in the scanned copy. "
        f"{given} of them needed the given starters shown.",
        f"The automatic run finds {len(automatic)} solutions, and the report's found 193. {_CHAOS}",
    ]
    possible = sum(min(one.ranges) > 0 and one.elements.q > 1 for one in automatic)
    extra = (
        "This run also finds a possible solution with k = 99, for which Table 17 has no row. "
        "Rounding may add up to three more."
    )
    totals = {
        "solutions found": number("193", len(automatic), Cause(_CHAOS, 10)),
        "of them possible": number("56", possible, Cause(extra, 3, instead="57")),
        "greatest k": number("159", max(one.half_revolutions for one in automatic)),
    }
    rows += [["", name, cell, "", "", "", "default"] for name, cell in totals.items()]
    return Table("Lane's Molniya example", ["k", *_QUANTITIES, "starters"], rows, notes)


TABLES = {"table17": table17}
