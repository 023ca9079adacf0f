"""Bell's twelve cases (1964, section III), in nautical miles and seconds.

The report prints no stations, times or constants. Those here are inferred: they are the round numbers that
give its 36 actual ranges. Misprints in cases 1, 3 and 8 are mended.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from gooding._core.vectors import Floats
from gooding._model.problem import Problem
from gooding._reproduction.table import Cause, Cell, Table, number
from gooding.methods import bell

_EARTH_RADIUS, _EARTH_SPIN, _MU = 3444, math.tau / 86400, 62754
_DEGREES_PER_RADIAN = 57.2958
_LOW = 3922.32999


@dataclass(frozen=True)
class _Case:
    orbit: tuple[float, float, float]
    """a, e and the inclination."""
    from_node: tuple[float, float]
    """The angles of perigee and of the first position."""
    station: tuple[float, float]
    """Latitude, and longitude from the node at the first sighting."""
    order: Literal[2, 3] | None
    """The order that gives the printed result, if either does."""
    actual: str
    """The three ranges."""
    computed: str
    """The three ranges, a, e and the inclination."""


# fmt: off
_CASES = (
    _Case((_LOW, 0.03, 30), (-24, 6), (5, 4), 2, "403.59695 405.10132 409.15499",
          "403.58686 405.09120 409.14477 3922.2483 0.029984383 29.999952"),
    _Case((_LOW, 0.03, 10), (-12, 18), (15, 12), 2, "914.40702 922.4266 931.58933",
          "914.385 922.4048 931.5673 3922.2591 0.029986499 10.000069"),
    _Case((_LOW, 0.03, 20), (12, 42), (35, 28), 2, "1579.2217 1584.2123 1589.8764",
          "1579.1886 1584.179 1589.843 3922.2658 0.029988690 20.000279"),
    _Case((_LOW, 0.03, 120), (12, 42), (35, 28), None, "2636.2154 2650.1334 2664.5699",
          "2636.2390 2650.1571 2664.5938 3922.3517 0.030003371 120.000165"),
    _Case((_LOW, 0.01, 40), (60, 100), (40, 90), 2, "779.80816 806.28246 833.64203",
          "779.80865 806.28279 833.64220 3922.4432 0.010020000 39.999986"),
    _Case((16000, 0.05, 30), (-20, 10), (5, 8.71), None, "11853.595 11857.068 11860.802",
          "11853.585 11857.057 11860.792 15999.892 0.049994933 29.999986"),
    _Case((16000, 0.30, 30), (-20, 10), (5, 8.71), 3, "8113.3207 8126.2608 8139.9188",
          "8113.3793 8126.3195 8139.977 16001.358 0.30005244 30.000009"),
    _Case((16000, 0.45, 30), (-20, 10), (5, 8.71), 3, "5737.7629 5751.7785 5766.6526",
          "5737.8192 5751.8349 5766.7091 16002.093 0.45006593 30.000001"),
    _Case((16000, 0.60, 30), (-20, 10), (5, 8.71), 3, "3294.5488 3307.1798 3320.7864",
          "3294.6052 3307.2364 3320.8432 16003.720 0.60008761 30.000021"),
    _Case((16000, 0.80, 30), (-20, 10), (5, 8.71), None, "41.443169 44.263139 65.061448",
          "41.442664 44.262486 65.060481 15998.423 0.79998041 29.999965"),
    _Case((-16000, 1.5, 30), (-20, 10), (-5, 188.71), 3, "12143.289 12169.763 12197.176",
          "12143.362 12169.836 12197.248 -15998.314 1.5000575 29.999979"),
    _Case((-16000, 20, 30), (-20, 10), (-5, 188.71), 3, "351905.91 353663.25 355449.83",
          "351905.91 353663.25 355449.83 -15997.779 20.002653 29.999990"),
)
# fmt: on


def _geometry(case: _Case) -> tuple[Problem, Floats]:
    """The sightings of a case, and its true ranges."""
    a, e, inclination = case.orbit
    tilt, perigee, latitude, longitude = (
        angle / _DEGREES_PER_RADIAN for angle in (inclination, case.from_node[0], *case.station)
    )
    theta = (case.from_node[1] + np.array([0, 0.53, 1.07])) / _DEGREES_PER_RADIAN
    half_tangent = math.sqrt(abs(1 - e) / (1 + e)) * np.tan((theta - perigee) / 2)
    anomaly = 2 * (np.arctan(half_tangent) if e < 1 else np.arctanh(half_tangent))
    mean = anomaly - e * np.sin(anomaly) if e < 1 else e * np.sinh(anomaly) - anomaly
    times = (mean - mean[0]) * math.sqrt(abs(a) ** 3 / _MU)

    distance = a * (1 - e * e) / (1 + e * np.cos(theta - perigee))
    positions = distance * [np.cos(theta), np.sin(theta) * math.cos(tilt), np.sin(theta) * math.sin(tilt)]
    level = math.cos(latitude) * np.exp(1j * (longitude + _EARTH_SPIN * times))
    sites = _EARTH_RADIUS * np.array([level.real, level.imag, np.full(3, math.sin(latitude))])
    return Problem(times, sites.T, (positions - sites).T, _MU), np.linalg.norm(positions - sites, axis=0)


def _within(reason: str, printed: str, allowed: float, units: int = 0) -> Cause:
    """A cause that reaches as far as `allowed`, and so many units of the last printed digit beyond."""
    last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return Cause(reason, units + round(allowed / last_digit))


def _actual_ranges(backend: str) -> Table:
    reason = "Bell's rounding: one in the last digit, and 2e-8 of the Earth's radius."
    rows: list[list[Cell | str]] = []
    for index, case in enumerate(_CASES, start=1):
        pairs = zip(case.actual.split(), _geometry(case)[1], strict=True)
        cells = (number(text, value, _within(reason, text, 2e-8 * _EARTH_RADIUS, 1)) for text, value in pairs)
        rows.append([str(index), *cells])
    notes = [
        "The stations and constants are inferred from these ranges: a spherical Earth of 3444 n.mi. that "
        "turns in 86400 s, mu = 62754, and 57.2958 degrees to the radian.",
        "Mended: a stray digit in case 1, the decimal points in case 3, the sign of the perigee in case 8.",
    ]
    return Table("Bell's actual slant ranges", ["case", "rho1", "rho2", "rho3"], rows, notes)


def _computed_row(case: _Case, order: Literal[2, 3]) -> list[Cell | str]:
    problem, true_ranges = _geometry(case)
    solution = min(bell(problem, order=order), key=lambda s: abs(s.ranges[1] - true_ranges[1]))
    *ranges, a, e, inclination = case.computed.split()
    row: list[Cell | str] = [str(order)]
    reason = "Bell's rounding: his error in the range is matched to 2 per cent, and two in the last digit."
    for printed, actual, value in zip(ranges, case.actual.split(), solution.ranges, strict=True):
        error = abs(float(printed) - float(actual))
        row.append(number(printed, value, _within(reason, printed, 0.02 * error, units=2)))
    reason = "His rounding, magnified by a conic through points 1 degree apart: less than his own error."
    elements = solution.elements
    for printed, actual_value, value in ((a, case.orbit[0], elements.a), (e, case.orbit[1], elements.e)):
        row.append(number(printed, value, _within(reason, printed, abs(float(printed) - actual_value))))
    reason = "His inclination carries rounding of up to 3e-5 degrees."
    degrees = math.radians(elements.i) * _DEGREES_PER_RADIAN
    return [*row, number(inclination, degrees, _within(reason, inclination, 3e-5))]


def _unmatched_note(index: int, case: _Case) -> str:
    problem, true_ranges = _geometry(case)
    outcomes = []
    for order in (2, 3):
        found = bell(problem, 1.001 * true_ranges, order=order)
        error = f"{found[0].ranges[1] - true_ranges[1]:+.2g}" if found else found.status.reason
        outcomes.append(f"at order {order}, {error}")
    printed = float(case.computed.split()[1]) - float(case.actual.split()[1])
    opening = f"Case {index} is not recoverable. The printed error in rho2 is {printed:+.2g}"
    return "; ".join([opening, *outcomes]) + "."


def _computed_orbits(backend: str) -> Table:
    cases = list(enumerate(_CASES, start=1))
    rows = [[str(index), *_computed_row(case, case.order)] for index, case in cases if case.order]
    notes = [_unmatched_note(index, case) for index, case in cases if not case.order]
    notes.append("The report does not say which order it used: 2 is its equation 26, and 3 its equation 24.")
    columns = ["case", "order", "rho1", "rho2", "rho3", "a", "e", "i"]
    return Table("Bell's computed orbits", columns, rows, notes)


TABLES = {"bell-actual": _actual_ranges, "bell-computed": _computed_orbits}
