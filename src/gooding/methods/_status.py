"""The ways in which a method ends."""

from dataclasses import dataclass
from enum import IntEnum

from gooding._core.errors import GoodingError
from gooding._model.problem import Solutions


class MethodStatus(IntEnum):
    """How a method ended. Where several starts fail in different ways, the lowest number is reported."""

    SOLVED = 0
    COPLANAR_SIGHT_LINES = 1
    NOT_CONVERGED = 2
    NEGATIVE_SEMI_LATUS_RECTUM = 3
    POSITIONS_NOT_COPLANAR = 4
    DEGENERATE = 5
    OBSERVER_ORBIT_ONLY = 6
    NEGATIVE_RANGE = 7

    @property
    def reason(self) -> str:
        """The status in words."""
        return _REASONS[self]


_REASONS = {
    MethodStatus.SOLVED: "solved",
    MethodStatus.COPLANAR_SIGHT_LINES: "the sight lines are coplanar",
    MethodStatus.NOT_CONVERGED: "the iteration did not converge",
    MethodStatus.NEGATIVE_SEMI_LATUS_RECTUM: "the semi-latus rectum is negative",
    MethodStatus.POSITIONS_NOT_COPLANAR: "the positions do not lie in one plane with the centre",
    MethodStatus.DEGENERATE: "the geometry is degenerate and fixes no orbit",
    MethodStatus.OBSERVER_ORBIT_ONLY: "every orbit found is the observer's own, or hugs it",
    MethodStatus.NEGATIVE_RANGE: "a range is zero or negative",
}


class MethodError(GoodingError):
    """A failure, named by `status`, in a function that returns no `MethodSolutions` to carry it."""

    def __init__(self, status: MethodStatus) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return self.status.reason


@dataclass(frozen=True, eq=False, repr=False)
class MethodSolutions(Solutions):
    """A method's answers, in the order of `gooding.solve`: by half revolutions, then middle range."""

    status: MethodStatus
    failures: tuple[MethodStatus, ...]
    """What became of each root or starting point that gave no answer."""
