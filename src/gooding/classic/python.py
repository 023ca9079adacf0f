"""The routines of `gooding.classic.fortran` in plain Python, with the same arguments and results.

The arithmetic is in the folder `_twin`, a module a routine.
"""

from gooding.classic import _arguments
from gooding.classic._blocks import Given, Known, Other, Useful
from gooding.classic._returns import Calcps, Els3pv, Obs3ls, Pv3els, Tlamb, Valamb, Vlamb, Xlamb
from gooding.classic._twin.calcps import calcps as _calcps
from gooding.classic._twin.elements import els3pv as _els3pv
from gooding.classic._twin.elements import pv3els as _pv3els
from gooding.classic._twin.obs3ls import Run as _Run
from gooding.classic._twin.tlamb import tlamb as _tlamb
from gooding.classic._twin.vlamb import valamb as _valamb
from gooding.classic._twin.xlamb import xlamb as _xlamb

__all__ = ["calcps", "els3pv", "obs3ls", "pv3els", "tlamb", "valamb", "vlamb", "xlamb"]


def tlamb(m: int, q: float, qsqfm1: float, x: float, n: int) -> Tlamb:
    """The non-dimensional flight time and its derivatives: see `gooding.classic.fortran.tlamb`."""
    return Tlamb(*_tlamb(*_arguments.tlamb(m, q, qsqfm1, x, n)))


def xlamb(m: int, q: float, qsqfm1: float, tin: float) -> Xlamb:
    """The values of x for a flight time: see `gooding.classic.fortran.xlamb`."""
    return Xlamb(*_xlamb(*_arguments.xlamb(m, q, qsqfm1, tin)))


def vlamb(gm: float, r1: float, r2: float, th: float, tdelt: float) -> Vlamb:
    """Lambert's problem in its plane: see `gooding.classic.fortran.vlamb`."""
    n, first, second = _valamb(*_arguments.vlamb(gm, r1, r2, th, tdelt), 3)
    return Vlamb(n, *first[:4], *second[:4])


def valamb(gm: float, r1: float, r2: float, th: float, tdelt: float, *, lambert_steps: int = 0) -> Valamb:
    """`vlamb`, with alpha = gm / a for each solution: see `gooding.classic.fortran.valamb`."""
    arguments = _arguments.vlamb(gm, r1, r2, th, tdelt)
    n, first, second = _valamb(*arguments, _arguments.lambert_steps(lambert_steps))
    return Valamb(n, *first, *second)


def pv3els(gm: float, x: float, y: float, z: float, xdot: float, ydot: float, zdot: float) -> Pv3els:
    """The universal elements of a position and a velocity: see `gooding.classic.fortran.pv3els`."""
    return Pv3els(*_pv3els(*_arguments.pv3els(gm, x, y, z, xdot, ydot, zdot)))


def els3pv(gm: float, al: float, q: float, ei: float, bom: float, om: float, tau: float) -> Els3pv:
    """The position and the velocity for universal elements: see `gooding.classic.fortran.els3pv`."""
    position, velocity = _els3pv(*_arguments.els3pv(gm, al, q, ei, bom, om, tau))
    return Els3pv(*position, *velocity)


def calcps(nhrev: int, ro1: float, ro3: float, ind: int, given: Given, *, lambert_steps: int = 0) -> Calcps:
    """Where two ranges put the body at the second time: see `gooding.classic.fortran.calcps`."""
    arguments = _arguments.calcps(nhrev, ro1, ro3, ind, given)
    return _calcps(*arguments, given, Useful(), _arguments.lambert_steps(lambert_steps))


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
    """One orbit through three sight lines: see `gooding.classic.fortran.obs3ls`."""
    nhrev, ind, ro1, ro3, maxit, hn = _arguments.obs3ls(nhrev, ind, ro1, ro3, given, other, known)
    switches = bool(replace_starters), bool(geometric_mean), _arguments.exponent(exponent)
    steps = _arguments.lambert_steps(lambert_steps)
    return _Run(nhrev, ind, ro1, ro3, given, known, bool(other.lpr), maxit, hn, *switches, steps).obs3ls()
