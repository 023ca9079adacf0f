"""VLAMB and VALAMB: Lambert's problem in its plane. 1988 report, section 7 and Appendix E."""

from math import cos, pi, sin
from typing import NamedTuple

from gooding.classic._twin.ieee import div, sqrt
from gooding.classic._twin.tlamb import tlamb
from gooding.classic._twin.xlamb import halley, xlamb

TWOPI = 2.0 * pi


class Arc(NamedTuple):
    """One solution: the radial and transverse velocity at each end, and alpha = gm / a."""

    vr1: float = 0.0
    vt1: float = 0.0
    vr2: float = 0.0
    vt2: float = 0.0
    al: float = 0.0


def valamb(gm: float, r1: float, r2: float, th: float, tdelt: float, nsteps: int) -> tuple[int, Arc, Arc]:
    """n and two solutions, zeros beyond the nth. VLAMB is this with three steps, and without the alphas."""
    m = int(th / TWOPI) if th >= TWOPI else 0  # A NaN has no integer part.
    thr2 = th / 2.0 - m * pi
    dr = r1 - r2
    r1r2 = r1 * r2
    r1r2th = 4.0 * r1r2 * (sin(thr2) * sin(thr2))
    csq = dr * dr + r1r2th
    c = sqrt(csq)
    s = (r1 + r2 + c) / 2.0
    gms = sqrt(gm * s / 2.0)
    qsqfm1 = div(c, s)
    q = div(sqrt(r1r2) * cos(thr2), s)
    # Where the two points coincide, the direction of motion is a convention.
    rho, sig = (dr / c, r1r2th / csq) if c != 0.0 else (0.0, 1.0)
    t = div(4.0 * gms * tdelt, s * s)
    n, x1, x2 = xlamb(m, q, qsqfm1, t)

    def solution(x: float) -> Arc:
        """Equations (26) to (30), and (1)."""
        if nsteps > 0:
            x = halley(m, q, qsqfm1, t, x, nsteps - 3)
        elif m > 0:
            x = _refined(m, q, qsqfm1, t, x)
        _, qzminx, qzplx, zplqx = tlamb(m, q, qsqfm1, x, -1)
        vt2 = gms * zplqx * sqrt(sig)
        vr1 = div(gms * (qzminx - qzplx * rho), r1)
        vt1 = div(vt2, r1)
        vr2 = div(-gms * (qzminx + qzplx * rho), r2)
        vt2 = div(vt2, r2)
        return Arc(vr1, vt1, vr2, vt2, div(2.0 * gm * (1.0 - x) * (1.0 + x), s))

    return n, solution(x1) if n >= 1 else Arc(), solution(x2) if n == 2 else Arc()


def _refined(m: int, q: float, qsqfm1: float, tin: float, x: float) -> float:
    """After many revolutions, XLAMB's three steps are too few for the nine decimals of Table 17."""
    for _ in range(8):
        xold, x = x, halley(m, q, qsqfm1, tin, x, 1)
        if abs(x - xold) < 1e-9:
            break
    return x
