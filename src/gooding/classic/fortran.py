"""Gooding's routines, compiled from Fortran. `gooding.classic.python` gives the same bits."""

from importlib import import_module as _import_module

from gooding.classic import _arguments, _returns
from gooding.classic._blocks import MAX_KNOWN, Given, Known, Other, Useful
from gooding.classic._returns import Calcps, Els3pv, Obs3ls, Pv3els, Tlamb, Valamb, Vlamb, Xlamb

__all__ = ["calcps", "els3pv", "obs3ls", "pv3els", "tlamb", "valamb", "vlamb", "xlamb"]

_compiled = _import_module("gooding.classic._compiled")


def tlamb(m: int, q: float, qsqfm1: float, x: float, n: int) -> Tlamb:
    """The non-dimensional flight time at `x` with `m` whole revolutions, and `n` derivatives (0 to 3).

    `qsqfm1` is 1 - q², given apart to keep its accuracy. `n` = -1 asks for the velocity's factors instead.
    """
    return Tlamb._make(_compiled.tlamb(*_arguments.tlamb(m, q, qsqfm1, x, n)))


def xlamb(m: int, q: float, qsqfm1: float, tin: float) -> Xlamb:
    """The values of x at which `tlamb` gives the time `tin`, after three steps of Halley's process."""
    return Xlamb._make(_compiled.xlamb(*_arguments.xlamb(m, q, qsqfm1, tin)))


def vlamb(gm: float, r1: float, r2: float, th: float, tdelt: float) -> Vlamb:
    """Lambert's problem: from radius `r1` to `r2` in the time `tdelt`.

    `th` is the angle swept, in radians, whole revolutions included.
    """
    return Vlamb._make(_compiled.vlamb(*_arguments.vlamb(gm, r1, r2, th, tdelt)))


def valamb(gm: float, r1: float, r2: float, th: float, tdelt: float, *, lambert_steps: int = 0) -> Valamb:
    """`vlamb`, with alpha = gm / a for each solution.

    `lambert_steps` counts the steps of Halley's process. The listing takes 3, which is too few for Table 17.
    With 0, a transfer of whole revolutions goes on until x settles.
    """
    arguments = _arguments.vlamb(gm, r1, r2, th, tdelt)
    n, values = _compiled.run_valamb(*arguments, _arguments.lambert_steps(lambert_steps))
    return Valamb(n, *values.tolist())


def pv3els(gm: float, x: float, y: float, z: float, xdot: float, ydot: float, zdot: float) -> Pv3els:
    """The universal elements of a position and a velocity, for any conic, the straight line included."""
    return Pv3els._make(_compiled.pv3els(*_arguments.pv3els(gm, x, y, z, xdot, ydot, zdot)))


def els3pv(gm: float, al: float, q: float, ei: float, bom: float, om: float, tau: float) -> Els3pv:
    """The position and the velocity for universal elements: the inverse of `pv3els`."""
    return Els3pv._make(_compiled.els3pv(*_arguments.els3pv(gm, al, q, ei, bom, om, tau)))


def calcps(nhrev: int, ro1: float, ro3: float, ind: int, given: Given, *, lambert_steps: int = 0) -> Calcps:
    """Where the ranges `ro1` and `ro3` put the body at the second time, `nhrev` half revolutions apart.

    From two half revolutions on, `ind` = 0 takes the Lambert solution of lower energy and 1 the higher.
    `lambert_steps` is as in `valamb`.
    """
    arguments = _arguments.calcps(nhrev, ro1, ro3, ind, given)
    steps = _arguments.lambert_steps(lambert_steps)
    num, c, useful, velocity = _compiled.run_calcps(*arguments, list(vars(given).values()), steps)
    cx, cy, cz = c.tolist()
    return Calcps(num, cx, cy, cz, Useful(*useful.tolist()), tuple(velocity.tolist()))


def obs3ls(
    nhrev: int,
    ind: int,
    ro1: float,
    ro3: float,
    given: Given,
    other: Other = Other(),  # noqa: B008
    known: Known = Known(),  # noqa: B008
    *,
    replace_starters: bool = True,
    geometric_mean: bool = True,
    exponent: float = 1.0,
    lambert_steps: int = 0,
) -> Obs3ls:
    """One orbit through three sight lines, from the starters `ro1` and `ro3`, away from the `known` ones.

    `replace_starters` and `geometric_mean` can leave out the listing's two late amendments (ends of sections
    4.7 and 3.3). `exponent` is its ONE, the power of gamma / beta in section 3.5. `lambert_steps` is as in
    `valamb`.
    """
    nhrev, ind, ro1, ro3, maxit, hn = _arguments.obs3ls(nhrev, ind, ro1, ro3, given, other, known)
    block = list(vars(given).values())
    padding = (0.0,) * (MAX_KNOWN - known.ikn)
    arrays = [v for array in (known.ro1kn, known.ro3kn, known.r1knsq, known.r3knsq) for v in array + padding]
    room = 3 * (24 * maxit + 2) if other.lpr else 0  # Three starts, and 24 events an iteration at most.
    switches = bool(replace_starters), bool(geometric_mean), _arguments.exponent(exponent)
    steps = _arguments.lambert_steps(lambert_steps)
    ro1, ro3, useful, reals, counts, rows = _compiled.run_obs3ls(
        nhrev, ind, ro1, ro3, block, maxit, hn, known.ikn, arrays, *switches, steps, room
    )
    hn, cr, crit, delnm = reals.tolist()
    nfail, itnum, nmod, events = counts.tolist()
    other = Other(bool(other.lpr), maxit, hn, cr, nfail, itnum, nmod, crit, delnm)
    trace = tuple(_returns.traced(*row) for row in rows.T[:events].tolist())
    return Obs3ls(ro1, ro3, Useful(*useful.tolist()), other, trace)
