"""What `lambert` and `lambert_all` return and raise."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gooding._core.errors import InputError
from gooding._core.vectors import Floats


class LambertStatus(IntEnum):
    """What became of one Lambert problem. For a row of a batch, `LambertStatus(code)` gives the name."""

    SOLVED = 0
    TOO_MANY_REVOLUTIONS = 1
    PLANE_UNDEFINED = 2
    """The positions are 180 degrees apart, and no `normal` gives the plane."""
    DIRECTION_UNDEFINED = 3
    """Neither way round is prograde: the plane holds the normal, or the positions are 0 degrees apart."""
    SAME_POSITION = 4
    AT_CENTRE = 5
    TIME_NOT_POSITIVE = 6
    MU_NOT_POSITIVE = 7
    NOT_FINITE = 8
    BAD_REVOLUTIONS = 9
    ZERO_NORMAL = 10
    OUT_OF_RANGE = 11
    NOT_CONVERGED = 12
    """A guard on the iteration, which no known problem reaches."""


_CAUSES = {
    LambertStatus.TOO_MANY_REVOLUTIONS: "too many revolutions for this time of flight",
    LambertStatus.PLANE_UNDEFINED: "r1 and r2 are 180 degrees apart, so the plane of the transfer is "
    "undefined: give a normal that does not lie along them",
    LambertStatus.DIRECTION_UNDEFINED: "prograde and retrograde are undefined, since r1 and r2 lie in one "
    "plane with the normal (+z unless given): give another normal, or the direction 'short' or 'long'",
    LambertStatus.SAME_POSITION: "r1 and r2 are the same position, which fixes no transfer",
    LambertStatus.AT_CENTRE: "r1 or r2 is zero, at the centre of attraction",
    LambertStatus.TIME_NOT_POSITIVE: "the time of flight, tof, must be positive",
    LambertStatus.MU_NOT_POSITIVE: "the gravitational parameter, mu, must be positive",
    LambertStatus.NOT_FINITE: "r1, r2, tof, mu and normal must be finite",
    LambertStatus.BAD_REVOLUTIONS: "revolutions must be a whole number from 0 to 1e15",
    LambertStatus.ZERO_NORMAL: "normal is zero, and so has no direction",
    LambertStatus.OUT_OF_RANGE: "the problem is out of range: radii must lie between 1e-50 and 1e50 and mu "
    "between 1e-100 and 1e100, with the chord above 1e-40 radii and tof above 1e-80 periods",
    LambertStatus.NOT_CONVERGED: "the iteration did not converge",
}


class LambertError(InputError):
    """One Lambert problem has no solution.

    `status` is the cause. If that is too many revolutions, `most_revolutions` is the most that fit.
    """

    def __init__(self, status: LambertStatus, most_revolutions: int | None = None, detail: str = "") -> None:
        super().__init__(status, most_revolutions, detail)
        self.status = status
        self.most_revolutions = most_revolutions

    def __str__(self) -> str:
        if self.most_revolutions is not None:
            return f"{_CAUSES[self.status]}: the most that fit is {self.most_revolutions}"
        return _CAUSES[self.status] + str(self.args[2])


@dataclass(slots=True, eq=False)
class Transfer:
    """The solution of one Lambert problem, or of an array of them. Where `status` is not 0, all is NaN."""

    v1: Floats
    """The velocity at r1, on the last axis."""
    v2: Floats
    status: LambertStatus | NDArray[np.int8]
    revolutions: ArrayLike
    branch: ArrayLike
    jacobian: Floats | None = None
    """If asked for, (..., 6, 7): the derivatives of v1 and v2 (rows) by r1, r2 and tof (columns)."""


@dataclass(frozen=True, eq=False, repr=False)
class Transfers(Sequence[Transfer]):
    """A sequence of `Transfer`, and the same as arrays with a row a transfer.

    They are in order of problem, then of revolutions, with low energy before high.
    """

    problem: NDArray[np.int64]
    """The index of each transfer's problem among the broadcast inputs, flattened."""
    revolutions: NDArray[np.int64]
    _high: NDArray[np.int8]
    v1: Floats
    v2: Floats
    status: NDArray[np.int8]

    @property
    def branch(self) -> NDArray[np.str_]:
        """Each transfer's branch: "low" or "high"."""
        return np.where(self._high, "high", "low")

    def __len__(self) -> int:
        return len(self.status)

    @overload
    def __getitem__(self, index: int) -> Transfer: ...
    @overload
    def __getitem__(self, index: slice) -> "Transfers": ...
    def __getitem__(self, index: int | slice) -> "Transfer | Transfers":
        problem, revolutions, high, v1, v2, status = (column[index] for column in vars(self).values())
        if v1.ndim > 1:
            return Transfers(problem, revolutions, high, v1, v2, status)
        return Transfer(v1, v2, LambertStatus(status), int(revolutions), "high" if high else "low")

    def __repr__(self) -> str:
        return f"<Transfers: {len(self)}, of up to {self.revolutions.max(initial=0)} revolutions>"
