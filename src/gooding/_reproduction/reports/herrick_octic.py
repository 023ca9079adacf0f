"""The real roots of Gauss's octic for Herrick's example (1993, section 4.1)."""

import numpy as np

from gooding._reproduction.table import Cell, Table, number
from gooding.classic._examples import HERRICK
from gooding.methods import octic
from gooding.methods._octic import every_root

_POSITIVE_ROOTS = (("3.239", "2.563"), ("0.963", "-0.040"), ("0.875", "-0.926"))
_NEGATIVE_ROOT = "-3.368"


def _roots(backend: str) -> Table:
    equation = octic(HERRICK)
    rows: list[list[Cell | str]] = [
        [number(r2, root.distance, truncated=True), number(rho2, root.range, truncated=True)]
        for (r2, rho2), root in zip(_POSITIVE_ROOTS, equation.roots, strict=True)
    ]
    every = every_root(*equation.coefficients)
    lowest = equation.R * float(np.min(every.real[every.imag == 0]))
    rows.append([number(_NEGATIVE_ROOT, lowest, truncated=True), ""])
    return Table("Gauss's octic for Herrick's example", ["r2", "rho2"], rows, ["The report truncates."])


TABLES = {"herrick-octic": _roots}
