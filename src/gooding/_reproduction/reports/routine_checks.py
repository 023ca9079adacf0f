"""What the routines must do where no printed value shows it."""

import math
from collections.abc import Iterator
from types import ModuleType

from gooding._reproduction.table import Row, Table, bound, check, word
from gooding.classic import Event, Given, Other, _examples
from gooding.classic._search import BACKENDS

_STEP = 1e-4


def _derivatives(routines: ModuleType) -> Iterator[Row]:
    for name, m, x in (("ellipse", 1, 0.3), ("series", 0, 0.9), ("hyperbola", 0, 2.0)):
        below, at, above = (routines.tlamb(m, 0.6, 0.64, x + step, 3) for step in (-_STEP, 0, _STEP))
        error = max(abs((above[n] - below[n]) / (2 * _STEP * at[n + 1]) - 1) for n in range(3))
        yield "TLAMB", f"{name}: derivatives against differences", check(bound("<=1E-6", error))


def _arrival(routines: ModuleType) -> Iterator[Row]:
    """Both velocities of a transfer lie on one orbit."""
    r1, r2, angle, time = 1.0, 1.5, 2.0, 15.0
    for m in (0, 1):
        n, *velocities = routines.vlamb(1.0, r1, r2, angle + m * math.tau, time)
        errors = []
        for vr1, vt1, vr2, vt2 in (velocities[:4], velocities[4:])[: m + 1]:
            *elements, tau = routines.pv3els(1.0, r1, 0.0, 0.0, vr1, vt1, 0.0)
            *_, xdot, ydot, _ = routines.els3pv(1.0, *elements, tau + time)
            errors.append(
                abs(complex(xdot, ydot) / complex(math.cos(angle), math.sin(angle)) - complex(vr2, vt2))
            )
        error = max(errors) if n == m + 1 else math.nan
        yield "VLAMB", f"m = {m}: arrival velocity against ELS3PV", check(bound("<=1E-12", error))


def _late_changes(routines: ModuleType) -> Iterator[Row]:
    given = Given.from_problem(_examples.HERRICK)

    def middle_range(ro: float) -> float:
        place = routines.calcps(0, ro, ro, 0, given)
        return float(given.el2 * place.cx + given.em2 * place.cy + given.en2 * place.cz)

    # Near zero the middle range is almost linear in the starters, so the step should remove most of it.
    step = routines.obs3ls(0, 0, -0.05, -0.05, given, Other(lpr=True, maxit=1)).trace[0]
    left = abs(middle_range(step.ro1) / middle_range(-0.05)) if step.event is Event.STARTERS_REPLACED else 1
    yield "OBS3LS", "share of a negative rho2 that new starters leave", check(bound("<=0.10", left))
    # With k = 1 there is no solution, so the iterations run out.
    for maxit, hn in ((20, "1.0"), (21, "0.5")):
        end = routines.obs3ls(1, 0, 5.9, 5.9, given, Other(maxit=maxit, hn=1.0))
        yield (
            "OBS3LS",
            f"HN after {maxit} modified Newton-Raphson iterations",
            check(word(hn, str(end.other.hn))),
        )


def checks(backend: str) -> Table:
    rows = [row for part in (_derivatives, _arrival, _late_changes) for row in part(BACKENDS[backend])]
    note = "No report prints these, so they are not in the count of printed values."
    return Table("Checks of the routines", ["routine", "quantity", "value"], rows, [note])


TABLES = {"checks": checks}
