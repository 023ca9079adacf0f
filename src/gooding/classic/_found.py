"""What `search` returns, and how converged ranges become a solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import overload

import numpy as np

from gooding._core.elements import elements_from_state
from gooding._core.vectors import Floats
from gooding._model.problem import Problem, Solution, follows_observer, miss_arcsec, unit_sight_lines
from gooding.classic._blocks import Given, Outcome
from gooding.classic._returns import Obs3ls, Step


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One call of OBS3LS. With the interchange, `nhrev` and the ranges refer to sightings 1 and 2."""

    nhrev: int
    ind: int
    starters: tuple[float, float]
    outcome: Outcome
    iterations: int
    """Since the last fresh start, as the report counts them."""
    last_ranges: tuple[float, float]
    crit: float
    """The relative miss before the last step: the report's epsilon."""
    trace: tuple[Step, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassicSolution(Solution):
    """A `gooding.Solution`, with the attempt that found it. The 1993 procedure does not detect families."""

    iterations: int
    attempt: Attempt


@dataclass(frozen=True, eq=False)
class Found(Sequence[ClassicSolution]):
    """The solutions in the order found, with all the `attempts`, failures included."""

    _solutions: tuple[ClassicSolution, ...]
    attempts: tuple[Attempt, ...]

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> ClassicSolution: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[ClassicSolution]: ...
    def __getitem__(self, index: int | slice) -> ClassicSolution | Sequence[ClassicSolution]:
        return self._solutions[index]

    def __repr__(self) -> str:
        return f"Found({list(self._solutions)!r}, {len(self.attempts)} attempts)"


def attempt_from(nhrev: int, ind: int, starters: tuple[float, float], end: Obs3ls) -> Attempt:
    return Attempt(
        nhrev=nhrev,
        ind=ind,
        starters=starters,
        outcome=end.other.outcome,
        iterations=min(end.other.itnum, end.other.maxit),
        last_ranges=(end.ro1, end.ro3),
        crit=end.other.crit,
        trace=end.trace,
    )


def solution_from(routines: ModuleType, problem: Problem, given: Given, attempt: Attempt) -> ClassicSolution:
    """The orbit of a converged attempt. OBS3LS leaves the middle range a step behind, so CALCPS gives it."""
    ro1, ro3 = attempt.last_ranges

    def state(elapsed: float) -> tuple[Floats, Floats]:
        from_centre = replace(given, ox2=0.0, oy2=0.0, oz2=0.0, t12=elapsed)
        place = routines.calcps(attempt.nhrev, ro1, ro3, attempt.ind, from_centre)
        return np.array(place[1:4]), np.array(place.velocity)

    first, middle, last = (state(elapsed) for elapsed in (0.0, *sorted((given.t12, given.t13))))
    interchange = given.t12 > given.t13
    x, y, z = (last if interchange else middle)[0].tolist()
    ro2 = given.el2 * (x - given.ox2) + given.em2 * (y - given.oy2) + given.en2 * (z - given.oz2)
    ranges = np.array([ro1, ro3, ro2] if interchange else [ro1, ro2, ro3])
    half_revolutions = _half_revolutions(first, last, given.t12, given.gm) if interchange else attempt.nhrev
    path = np.array([first[0], middle[0], last[0]])
    position, velocity = middle
    return ClassicSolution(
        ranges=ranges,
        half_revolutions=half_revolutions,
        position=position,
        velocity=velocity,
        elements=elements_from_state(position, velocity, given.gm, float(problem.times[1])),
        miss_arcsec=miss_arcsec(problem.sites, unit_sight_lines(problem), path, ranges),
        follows_observer=follows_observer(problem, ranges),
        iterations=attempt.iterations,
        attempt=attempt,
    )


def _half_revolutions(
    first: tuple[Floats, Floats], last: tuple[Floats, Floats], elapsed: float, mu: float
) -> int:
    """The whole half turns between two states of one orbit."""
    momentum = np.cross(*first)
    inverse_a = float(2 / np.linalg.norm(first[0]) - first[1] @ first[1] / mu)
    if inverse_a <= 0:
        return int(np.cross(first[0], last[0]) @ momentum < 0)
    scale = math.sqrt(inverse_a / mu)
    minor_over_major = float(np.linalg.norm(momentum)) * scale

    def true_less_mean_anomaly(position: Floats, velocity: Floats) -> float:
        e_sin = float(position @ velocity) * scale
        return e_sin + 2 * math.atan2(e_sin, minor_over_major + float(np.linalg.norm(position)) * inverse_a)

    swept = mu * inverse_a * scale * elapsed + true_less_mean_anomaly(*last) - true_less_mean_anomaly(*first)
    return max(0, math.floor(swept / math.pi))
