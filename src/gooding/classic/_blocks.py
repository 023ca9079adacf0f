"""The COMMON blocks of the 1993 listings as frozen dataclasses, with the listings' names in their order."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from gooding._core.errors import InputError
from gooding._core.validation import real_array
from gooding._model.problem import Problem, unit_sight_lines
from gooding.classic._numbers import between, positive, real

MAX_KNOWN = 9


@dataclass(frozen=True)
class Given:
    """/GIVEN/: three sites, three unit sight lines, the times from the first sighting, and mu."""

    ox1: float
    oy1: float
    oz1: float
    ox2: float
    oy2: float
    oz2: float
    ox3: float
    oy3: float
    oz3: float
    el1: float
    em1: float
    en1: float
    el2: float
    em2: float
    en2: float
    el3: float
    em3: float
    en3: float
    t12: float
    t13: float
    gm: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check = positive if name in ("t13", "gm") else real
            object.__setattr__(self, name, check(value, name))
        for number in "123":
            length = math.hypot(*(getattr(self, name + number) for name in ("el", "em", "en")))
            if abs(length - 1) > 1e-14:
                raise InputError(
                    f"sight line {number} must be a unit vector, but its length is {length!r}; "
                    "Given.from_problem scales the sight lines"
                )

    @classmethod
    def from_problem(cls, problem: Problem, *, interchange: bool = False) -> Self:
        """The block for a problem. `interchange` swaps the roles of sightings 2 and 3 (section 3.2)."""
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a gooding.Problem, not {type(problem).__name__}")
        order = [0, 2, 1] if interchange else [0, 1, 2]
        t1, t2, t3 = problem.times[order].tolist()
        vectors = [*problem.sites[order].flat, *unit_sight_lines(problem)[order].flat]
        return cls(*map(float, [*vectors, t2 - t1, t3 - t1, problem.mu]))


@dataclass(frozen=True, slots=True)
class Useful:
    """/USEFUL/: mu / a, the pericentre distance, the inclination in radians, and the three radii.

    After OBS3LS has converged, the first three are a, e and the inclination in degrees. The radii are then
    those of its last call of CALCPS, which was a little way from the solution.
    """

    al: float = 0.0
    q: float = 0.0
    ei: float = 0.0
    r1: float = 0.0
    r2: float = 0.0
    r3: float = 0.0


class Outcome(IntEnum):
    """How an attempt at a solution ended. The values are those of NFAIL."""

    CONVERGED = 0
    ITERATION_LIMIT = -1
    NO_DERIVATIVES = 1
    """Lambert's problem had no solution at a point needed for the derivatives."""
    NO_LAMBERT_SOLUTION = 3
    """It had none from the starters, nor from the common perpendicular, nor from zero ranges."""
    NOT_FINITE = -2
    """A quantity became infinite or NaN, as where the derivative matrix is singular. Not in the listing."""
    REPEATED = -3
    """`search` converged to a solution that it already had. Not in the listing."""


@dataclass(frozen=True, slots=True)
class Other:
    """/OTHER/: three settings of OBS3LS, then what it reports."""

    lpr: bool = False
    """Keep a trace."""
    maxit: int = 25
    hn: float = 0.5
    """0.5 for Halley's process, 1 for modified Newton-Raphson and 0 for plain. Iteration 21 sets 0.5."""
    cr: float = 0.0
    """The middle range before the last step."""
    nfail: int = 0
    itnum: int = 0
    """Iterations since the last fresh start; `maxit` + 1 if they ran out."""
    nmod: int = 0
    """Overshoots corrected."""
    crit: float = 0.0
    """The relative miss before the last step: the report's epsilon."""
    delnm: float = 0.0
    """The determinant of the last step's matrix, over the sum of its two terms' sizes."""

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.nfail)


@dataclass(frozen=True, slots=True)
class Known:
    """/KNWNSL/: up to nine solutions to steer away from, as their ranges and their squared radii."""

    ro1kn: tuple[float, ...] = ()
    ro3kn: tuple[float, ...] = ()
    r1knsq: tuple[float, ...] = ()
    r3knsq: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ro1kn", "ro3kn", "r1knsq", "r3knsq"):
            values = real_array(getattr(self, name), name)
            if values.ndim != 1 or len(values) != self.ikn or len(values) > MAX_KNOWN:
                raise InputError(f"Known takes four sequences of one length, {MAX_KNOWN} at most")
            minimum = 0.0 if name.endswith("sq") else -math.inf
            object.__setattr__(
                self, name, tuple(between(v, name, minimum, math.inf) for v in values.tolist())
            )

    @property
    def ikn(self) -> int:
        return len(self.ro1kn)

    def including(self, ro1: float, ro3: float, r1: float, r3: float) -> "Known":
        """These solutions and one more, with ranges `ro1` and `ro3` and radii `r1` and `r3`."""
        return Known((*self.ro1kn, ro1), (*self.ro3kn, ro3), (*self.r1knsq, r1 * r1), (*self.r3knsq, r3 * r3))
