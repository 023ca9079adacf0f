"""Wie and Ahn's five examples. The paper prints the coefficients of each octic, but no sightings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._reproduction.reports._reruns import RERUNS
from gooding._reproduction.table import Cell, Computed, Listed, Row, Table, explained, fitted, number, word
from gooding.methods import Octic
from gooding.methods._octic import every_root


@dataclass(frozen=True)
class _Example:
    name: str
    coefficients: tuple[str, str, str]
    dynamics: tuple[float, float] | None
    """A and B of y = A + B / x^3."""
    positive_roots: list[tuple[str, str | None, str]]
    """x, y and the paper's verdict."""
    other_roots: list[tuple[str, str | None]]
    """Real and imaginary parts, of one root from each conjugate pair."""


_EXAMPLES = (
    _Example(
        "GEO",
        ("-0.6590", "343.975", "-3506478.8"),
        (-0.6815, 1872.55),
        [("6.567720281040938", "5.9283", "correct")],
        [
            ("-6.613817101243090", None),
            ("-4.637332673998804", "4.642728797034024"),
            ("4.683255782596715", "4.642555068251039"),
            ("-0.022874698496830", "6.565803624171794"),
        ],
    ),
    _Example(
        "Saturn",
        ("-94.2131", "176.2090", "-83.2408"),
        (9.7385, -9.1235),
        [
            ("9.696386702677536", "9.7284", "correct"),
            ("0.984335670856992", "0.1724", "non-spurious"),
            ("0.980448242055782", "0.0582", "non-spurious"),
        ],
        [
            ("-9.716239069340666", None),
            ("-0.517111466939649", "0.817579495157434"),
            ("-0.455354306185167", "0.878021461501731"),
        ],
    ),
    _Example(
        "Ceres (Gauss)",
        ("-8.3070", "7.4193", "-1.6649"),
        (1.907, -1.2903),
        [
            ("2.825106617751868", "1.8941", "correct"),
            ("0.858226912758981", "-0.1341", "spurious"),
            ("0.713087068876388", "-1.6514", "spurious"),
        ],
        [
            ("-2.933191182389097", None),
            ("-0.327451190560088", "0.713983683745073"),
            ("-0.404163517938981", "0.607241293576432"),
        ],
    ),
    _Example(
        "Ceres (Laplace)",
        ("-14.8667", "22.2634", "-7.0259"),
        None,
        [
            ("3.803197449981154", None, "correct"),
            ("1.059854840360126", None, "spurious"),
            ("0.760368462240121", None, "spurious"),
        ],
        [
            ("-3.904201576583076", None),
            ("-0.467872452287063", "0.877007575058880"),
            ("-0.391737135712101", "0.663925421990250"),
        ],
    ),
    _Example(
        "Danby",
        ("-11.38616", "17.01671", "-6.73854"),
        (2.703, -2.596),
        [
            ("3.304506245794778", "2.631", "correct"),
            ("0.986610358753644", None, "spurious"),
            ("0.891273733779891", "-0.9636", "spurious"),
        ],
        [
            ("-3.436503819499419", None),
            ("-0.508735144724709", "0.721024434248609"),
            ("-0.364208114689742", "0.856714837462722"),
        ],
    ),
)

_DANBY_R = math.sqrt(0.9734)
_DANBY = Octic(A=2.703, B=-2.703 * _DANBY_R**3, C=0.57465, R=_DANBY_R)

_ROUNDING = (
    "Double precision does not settle this digit: coefficients that differ in their last bits give it."
)
_MISPRINTS = {
    "1.8941": Listed("The paper's own A, B and x give 1.8497.", "1.8497"),
    "14.4": Listed("The paper's own R, psi and x give 14.0.", "14.0"),
}


def _unscaled(octic: Octic) -> tuple[float, float, float]:
    """The coefficients for r itself. The paper's x is in au or Earth radii, and its R is not quite 1."""
    a, b, c = octic.coefficients
    return a * octic.R**2, b * octic.R**5, c * octic.R**8


def _octic(example: _Example) -> Octic:
    """The octic that has the printed coefficients and the printed A."""
    if example.name == "Danby":
        return _DANBY
    a, b, c = map(float, example.coefficients)
    B = math.copysign(math.sqrt(-c), example.dynamics[1] if example.dynamics else -1)
    # Where A is not printed, the paper says that the middle root has y = 0.
    A = example.dynamics[0] if example.dynamics else -B / float(example.positive_roots[1][0]) ** 3
    C = -b / (2 * B) - A
    return Octic(A, B, C, R=math.sqrt(-a - A * A - 2 * A * C))


def _root_cells(example: _Example, real: str, imaginary: str | None = None) -> Iterator[Cell | str]:
    exact = np.array(_unscaled(_DANBY) if example.name == "Danby" else example.coefficients, float)
    target = complex(float(real), float(imaginary or 0))

    def cell(printed: str, part: str, coefficients: Floats) -> Cell:
        root = min(every_root(*coefficients), key=lambda root: abs(root - target))
        near = Listed("The root agrees to 1e-13, but no rerun gives its last digits.", printed, 100)
        return number(printed, getattr(root, part), near)

    nudged = exact * (1 + np.random.default_rng(0).uniform(-1e-15, 1e-15, (RERUNS, 3)))
    for printed, part in ((real, "real"), (imaginary, "imag")):
        reruns = (cell(printed or "", part, coefficients) for coefficients in nudged)
        yield explained(cell(printed, part, exact), _ROUNDING, reruns) if printed else ""


def _rows(example: _Example) -> Iterator[Row]:
    octic = _octic(example)
    for (x, y, verdict), root in zip(example.positive_roots, octic.roots, strict=True):
        y_cell: Cell | str = ""
        if y and example.dynamics:
            A, B = example.dynamics
            y_cell = number(y, A + B / root.distance**3, _MISPRINTS.get(y), truncated=True)
        ours = "correct" if root == octic.chosen else "spurious" if root.spurious else "non-spurious"
        verdicts: Row = [word(verdict, ours)]
        yield [
            example.name,
            *_root_cells(example, x),
            y_cell,
            *(verdicts if example.dynamics else fitted(verdicts)),
        ]
    for real, imaginary in example.other_roots:
        yield [example.name, *_root_cells(example, real, imaginary), "", ""]


def _roots(backend: str) -> Table:
    notes = [
        "One root of each conjugate pair is shown. The printed y are truncated.",
        "Danby's printed roots are those of the unrounded coefficients, with B = -A R^3.",
        "For Ceres (Laplace) the paper gives no A, so it is fitted to its statement that y = 0 at x = 1.06.",
    ]
    rows = [row for example in _EXAMPLES for row in _rows(example)]
    return Table("Wie and Ahn's roots", ["example", "x", "imaginary", "y", "verdict"], rows, notes)


def _danby(backend: str) -> Table:
    chosen, trivial, _ = _DANBY.roots
    psi = math.acos(-_DANBY.C / _DANBY.R)
    phi = math.asin(_DANBY.R * math.sin(psi) / chosen.distance)
    coefficients = zip(_EXAMPLES[-1].coefficients, _unscaled(_DANBY), strict=True)
    row = [
        *(number(printed, value, truncated=True) for printed, value in coefficients),
        number("0.98661", trivial.distance),
        number("125.62", math.degrees(psi)),
        number("-0.5824", math.cos(psi)),
        number("14.4", math.degrees(phi), _MISPRINTS["14.4"]),
        word("1", str(_DANBY.charlier_count)),
    ]
    columns = ["a", "b", "c", "trivial x", "psi", "cos psi", "phi", "solutions"]
    notes = ["The number of solutions is computed by the test of Charlier and Danby."]
    return Table("Danby's example in Wie and Ahn's text", columns, [row], notes)


def _estimates(backend: str) -> Table:
    rows: list[Row] = []
    for example in _EXAMPLES:
        octic = _octic(example)
        estimates = {"61": octic.estimate, "65": octic.long_arc_estimate}
        root = float(example.positive_roots[0][0])
        better = min(estimates, key=lambda equation: abs(estimates[equation] - root))
        shown = (Computed(f"{value:.4f}") for value in (root, *estimates.values()))
        rows.append([example.name, *shown, word("65" if example.name == "GEO" else "61", better)])
    note = (
        "The paper plots one approximation for each example, and prints no estimate. It should be the nearer."
    )
    columns = ["example", "correct x", "by (61)", "by (65)", "equation"]
    return Table("Wie and Ahn's estimates of the correct root", columns, rows, [note])


TABLES = {"wie-ahn-roots": _roots, "wie-ahn-estimates": _estimates, "wie-ahn-danby": _danby}
