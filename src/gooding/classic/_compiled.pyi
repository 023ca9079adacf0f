# Written by scripts/make_stubs.py.

import numpy as np
from numpy.typing import ArrayLike, NDArray

def els3pv(
    gm: float,
    al: float,
    q: float,
    ei: float,
    bom: float,
    om: float,
    tau: float,
) -> tuple[float, float, float, float, float, float]: ...
def pv3els(
    gm: float,
    x: float,
    y: float,
    z: float,
    xdot: float,
    ydot: float,
    zdot: float,
) -> tuple[float, float, float, float, float, float]: ...
def run_calcps(
    nhrev: int,
    ro1: float,
    ro3: float,
    ind: int,
    given: ArrayLike,
    nsteps: int,
) -> tuple[int, NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]: ...
def run_obs3ls(
    nhrev: int,
    ind: int,
    ro1: float,
    ro3: float,
    given: ArrayLike,
    maxit: int,
    hn: float,
    ikn: int,
    known: ArrayLike,
    replace: int,
    mean: int,
    one: float,
    nsteps: int,
    room: int,
) -> tuple[
    float, float, NDArray[np.float64], NDArray[np.float64], NDArray[np.int32], NDArray[np.float64]
]: ...
def run_valamb(
    gm: float,
    r1: float,
    r2: float,
    th: float,
    tdelt: float,
    nsteps: int,
) -> tuple[int, NDArray[np.float64]]: ...
def tlamb(
    m: int,
    q: float,
    qsqfm1: float,
    x: float,
    n: int,
) -> tuple[float, float, float, float]: ...
def vlamb(
    gm: float,
    r1: float,
    r2: float,
    th: float,
    tdelt: float,
) -> tuple[int, float, float, float, float, float, float, float, float]: ...
def xlamb(
    m: int,
    q: float,
    qsqfm1: float,
    tin: float,
) -> tuple[int, float, float]: ...
