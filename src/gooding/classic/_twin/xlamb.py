"""XLAMB: the values of x for a flight time. 1988 report, sections 4 to 6 and Appendix D."""

from math import atan2, pi

from gooding.classic._twin.ieee import div, sqrt
from gooding.classic._twin.tlamb import tlamb

TOL = 3e-7
C0, C1, C2, C3, C41, C42 = 1.7, 0.5, 0.03, 0.15, 1.0, 0.24


def xlamb(m: int, q: float, qsqfm1: float, tin: float, steps: int = 3) -> tuple[int, float, float]:
    """n, x and xpl. The listing always takes three steps; other numbers serve to check its claims."""
    thr2 = atan2(qsqfm1, 2.0 * q) / pi

    if m == 0:
        # Section 5.2: a bilinear starter through T0 = T(0), where the slope is always -4.
        t0 = tlamb(m, q, qsqfm1, 0.0, 0)[0]
        tdiff = tin - t0
        if tdiff <= 0.0:
            x = div(t0 * tdiff, -4.0 * tin)
        else:
            x, w = _negative_starter(thr2, t0, tdiff)
            x = x * (1.0 + x * (C1 * w - C2 * x * sqrt(w)))
        return 1, halley(m, q, qsqfm1, tin, x, steps), 0.0

    minimum = _min_time(m, q, qsqfm1, thr2)
    if minimum is None:
        return -1, 0.0, 0.0
    xm, tmin, d2t = minimum
    tdiffm = tin - tmin  # Label 2.
    if tdiffm < 0.0:
        return 0, 0.0, 0.0
    if tdiffm == 0.0:
        return 1, xm, 0.0

    # The solution above xm: (23), with its patch.
    if d2t == 0.0:
        d2t = 6.0 * m * pi
    x = sqrt(div(tdiffm, d2t / 2.0 + div(tdiffm, (1.0 - xm) * (1.0 - xm))))
    w = xm + x
    w = w * 4.0 / (4.0 + tdiffm) + (1.0 - w) * (1.0 - w)
    x = x * (1.0 - (1.0 + m + C41 * (thr2 - 0.5)) / (1.0 + C3 * m) * x * (C1 * w + C2 * x * sqrt(w))) + xm
    d2t2 = d2t / 2.0
    n, xpl = (1, 0.0) if x >= 1.0 else (2, halley(m, q, qsqfm1, tin, x, steps))

    # Label 3. The solution below xm: (25) if it is positive, and otherwise much as for m = 0.
    t0 = tlamb(m, q, qsqfm1, 0.0, 0)[0]
    tdiff0 = t0 - tmin
    tdiff = tin - t0
    if tdiff <= 0.0:
        x = xm - sqrt(div(tdiffm, d2t2 - tdiffm * (div(d2t2, tdiff0) - div(1.0, xm * xm))))
    else:
        x, w = _negative_starter(thr2, t0, tdiff)
        x = x * (1.0 + (1.0 + m + C42 * (thr2 - 0.5)) / (1.0 + C3 * m) * x * (C1 * w - C2 * x * sqrt(w)))
        if x <= -1.0:
            n = n - 1
            if n == 1:
                x = xpl
    return n, halley(m, q, qsqfm1, tin, x, steps), xpl


def halley(m: int, q: float, qsqfm1: float, tin: float, x: float, steps: int) -> float:
    """Label 5: a fixed number of steps, with no test of convergence (section 6)."""
    for _ in range(steps):
        t, dt, d2t, _d3t = tlamb(m, q, qsqfm1, x, 2)
        t = tin - t
        if dt != 0.0:
            x = x + div(t * dt, dt * dt + t * d2t / 2.0)
    return x


def _negative_starter(thr2: float, t0: float, tdiff: float) -> tuple[float, float]:
    """x by (12) to (16), and the w that its last patch needs."""
    x = -tdiff / (tdiff + 4.0)
    w = x + C0 * sqrt(2.0 * (1.0 - thr2))
    if w < 0.0:
        x = x - sqrt(_d8rt(-w)) * (x + sqrt(div(tdiff, tdiff + 1.5 * t0)))
    return x, 4.0 / (4.0 + tdiff)


def xm_starter(m: int, thr2: float) -> float:
    """A first value for the x of the least time: (20)."""
    xm = 1.0 / (1.5 * (m + 0.5) * pi)
    if thr2 < 0.5:
        xm = _d8rt(2.0 * thr2) * xm
    if thr2 > 0.5:
        xm = (2.0 - _d8rt(2.0 - 2.0 * thr2)) * xm
    return xm


def _min_time(m: int, q: float, qsqfm1: float, thr2: float) -> tuple[float, float, float] | None:
    """Label 1. xm, tmin and the curvature there, by Halley's process on dT/dx = 0 (section 5.3)."""
    xm = xm_starter(m, thr2)
    for _ in range(12):
        tmin, dt, d2t, d3t = tlamb(m, q, qsqfm1, xm, 3)
        if d2t == 0.0:
            return xm, tmin, d2t
        xmold = xm
        xm = xm - div(dt * d2t, d2t * d2t - dt * d3t / 2.0)
        xtest = abs(div(xmold, xm) - 1.0)
        if xtest <= TOL:
            return xm, tmin, d2t
    return None


def _d8rt(x: float) -> float:
    return sqrt(sqrt(sqrt(x)))
