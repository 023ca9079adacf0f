"""The arithmetic of one iteration of OBS3LS. 1993 report, sections 3.3 and 3.5."""

from collections.abc import Callable
from math import copysign
from typing import NamedTuple

from gooding.classic._blocks import Known
from gooding.classic._twin.ieee import div, sqrt


class Partials(NamedTuple):
    """The derivatives of the miss (f, g): d is a first and dd a second, with respect to ro1 or ro3."""

    fd1: float
    fd3: float
    fdd1: float
    fdd3: float
    fd13: float
    gd1: float
    gd3: float
    gdd1: float
    gdd3: float
    gd13: float


def partials(
    change: Callable[[float, float], tuple[float, float]], ro1: float, ro3: float, dro1: float, dro3: float
) -> Partials:
    """From five more positions. `change` gives the change in f and in g at a pair of ranges."""
    fm1, gm1 = change(ro1 - dro1, ro3)
    fp1, gp1 = change(ro1 + dro1, ro3)
    fd1 = div(fp1 - fm1, 2.0 * dro1)
    fdd1 = div(fp1 + fm1, dro1 * dro1)
    gd1 = div(gp1 - gm1, 2.0 * dro1)
    gdd1 = div(gp1 + gm1, dro1 * dro1)
    fm3, gm3 = change(ro1, ro3 - dro3)
    fp3, gp3 = change(ro1, ro3 + dro3)
    fd3 = div(fp3 - fm3, 2.0 * dro3)
    fdd3 = div(fp3 + fm3, dro3 * dro3)
    gd3 = div(gp3 - gm3, 2.0 * dro3)
    gdd3 = div(gp3 + gm3, dro3 * dro3)
    f13, g13 = change(ro1 + dro1, ro3 + dro3)
    rofac = div(dro1, dro3)
    fd13 = div(f13, dro1 * dro3) - (div(fd1, dro3) + div(fd3, dro1)) - 0.5 * (fdd1 * rofac + div(fdd3, rofac))
    gd13 = div(g13, dro1 * dro3) - (div(gd1, dro3) + div(gd3, dro1)) - 0.5 * (gdd1 * rofac + div(gdd3, rofac))
    return Partials(fd1, fd3, fdd1, fdd3, fd13, gd1, gd3, gdd1, gdd3, gd13)


def from_known(ro1: float, ro3: float, known: Known) -> list[tuple[float, float, float, float]]:
    """Label 8. For each known solution: xi, eta, beta² and gamma² of (11), (12) and (14)."""
    offsets = []
    for i in range(known.ikn):
        ro1kno = ro1 - known.ro1kn[i]
        ro3kno = ro3 - known.ro3kn[i]
        ro1sq = ro1kno * ro1kno
        ro3sq = ro3kno * ro3kno
        ro1qu = ro1sq + known.r1knsq[i]
        ro3qu = ro3sq + known.r3knsq[i]
        offsets.append((ro1kno, ro3kno, ro1sq + ro3sq, ro1qu + ro3qu))
    return offsets


def steered(
    derivatives: Partials, f: float, offsets: list[tuple[float, float, float, float]], one: float
) -> Partials:
    """Label 12. Steer away from the known solutions: (17) to (20). `one` is the exponent of gamma/beta."""
    fd1, fd3, fdd1, fdd3, fd13, gd1, gd3, gdd1, gdd3, gd13 = derivatives
    for ro1kno, ro3kno, ro13sq, ro13qu in offsets:
        w = div(1.0, ro13sq) - div(1.0, ro13qu)
        uw = one * w - (div(2.0, ro13sq) + div(2.0, ro13qu))
        w1 = w * ro1kno
        w3 = w * ro3kno
        fd1 = fd1 - one * f * w1
        fd3 = fd3 - one * f * w3
        fdd1 = fdd1 - one * (2.0 * fd1 * w1 + w * f * (1.0 + ro1kno * ro1kno * uw))
        gdd1 = gdd1 - one * 2.0 * w1 * gd1
        fdd3 = fdd3 - one * (2.0 * fd3 * w3 + w * f * (1.0 + ro3kno * ro3kno * uw))
        gdd3 = gdd3 - one * 2.0 * w3 * gd3
        fd13 = fd13 - one * (fd3 * w1 + fd1 * w3 + w * f * ro1kno * ro3kno * uw)
        gd13 = gd13 - one * (w1 * gd3 + w3 * gd1)
    return Partials(fd1, fd3, fdd1, fdd3, fd13, gd1, gd3, gdd1, gdd3, gd13)


def corrections(derivatives: Partials, f: float, hn: float, lmean: bool) -> tuple[float, float, float, float]:
    """d3, the step in ro1, and d1, the step in ro3; then delnm of the plain and the final matrix."""
    fd1, fd3, fdd1, fdd3, fd13, gd1, gd3, gdd1, gdd3, gd13 = derivatives
    # The Newton-Raphson step (7), then the step (10) of higher order.
    del_ = fd1 * gd3 - fd3 * gd1
    d3nr = div(-gd3 * f, del_)
    d1nr = div(gd1 * f, del_)
    fd1h = fd1 + hn * (fdd1 * d3nr + fd13 * d1nr)
    fd3h = fd3 + hn * (fd13 * d3nr + fdd3 * d1nr)
    gd1h = gd1 + hn * (gdd1 * d3nr + gd13 * d1nr)
    gd3h = gd3 + hn * (gd13 * d3nr + gdd3 * d1nr)
    delh = fd1h * gd3h - fd3h * gd1h
    d3 = div(-gd3h * f, delh)
    d1 = div(gd1h * f, delh)
    delnm = div(del_, abs(fd1 * gd3) + abs(fd3 * gd1))
    if lmean and abs(delnm) < 1e-3:
        # Nearly singular: the first step is too long and the second too short, so take their geometric mean.
        d3 = copysign(sqrt(abs(d3nr * d3)), d3nr)
        d1 = copysign(sqrt(abs(d1nr * d1)), d1nr)
    return d3, d1, delnm, div(delh, abs(fd1h * gd3h) + abs(fd3h * gd1h))
