"""CALCPS: where assumed ranges put the body at the second time. 1993 report, Appendices B and C.1."""

from math import atan2, pi

from gooding.classic._blocks import Given, Useful
from gooding.classic._returns import Calcps
from gooding.classic._twin.elements import els3pv, pv3els
from gooding.classic._twin.ieee import div
from gooding.classic._twin.vectors import rnorm, vecmul
from gooding.classic._twin.vlamb import valamb


def calcps(nhrev: int, ro1: float, ro3: float, ind: int, g: Given, useful: Useful, nsteps: int) -> Calcps:
    """`useful` is the block as the last call left it. A Lambert failure changes only its r1 and r3."""
    x1 = g.ox1 + ro1 * g.el1
    y1 = g.oy1 + ro1 * g.em1
    z1 = g.oz1 + ro1 * g.en1
    r1 = rnorm(x1, y1, z1)
    x3 = g.ox3 + ro3 * g.el3
    y3 = g.oy3 + ro3 * g.em3
    z3 = g.oz3 + ro3 * g.en3
    r3 = rnorm(x3, y3, z3)

    # The whole angle swept, which lies between nhrev and nhrev + 1 half turns.
    xn, yn, zn = vecmul(x1, y1, z1, x3, y3, z3)
    th = atan2(rnorm(xn, yn, zn), x1 * x3 + y1 * y3 + z1 * z3)
    m = nhrev % 2
    if m == 1:
        th = pi - th
    th = th + nhrev * pi
    num, lower, higher = valamb(g.gm, r1, r3, th, g.t13, nsteps)
    if num <= 0:
        useful = Useful(useful.al, useful.q, useful.ei, r1, useful.r2, r3)
        return Calcps(num, 0.0, 0.0, 0.0, useful, (0.0, 0.0, 0.0))
    vr1, vt1, _, _, alv = higher if ind == 1 and num == 2 else lower

    # The transverse direction at the first position, reversed for the long way round.
    xt, yt, zt = vecmul(xn, yn, zn, x1, y1, z1)
    rt = rnorm(xt, yt, zt)
    if m == 1:
        rt = -rt
    if rt != 0.0:
        rt = 1.0 / rt
    v1x = div(vr1 * x1, r1) + vt1 * xt * rt
    v1y = div(vr1 * y1, r1) + vt1 * yt * rt
    v1z = div(vr1 * z1, r1) + vt1 * zt * rt
    # Propagate with Lambert's alpha: near the parabola al is a small difference of large terms.
    al, q, ei, bom, om, tau = pv3els(g.gm, x1, y1, z1, v1x, v1y, v1z)
    (x2, y2, z2), velocity = els3pv(g.gm, alv, q, ei, bom, om, tau + g.t12)
    r2 = rnorm(x2, y2, z2)
    return Calcps(num, x2 - g.ox2, y2 - g.oy2, z2 - g.oz2, Useful(al, q, ei, r1, r2, r3), velocity)
