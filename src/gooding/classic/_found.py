"""What `search` returns, and how converged ranges become a solution."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import overload

import numpy as np

from gooding._core.elements import elements_from_state
from gooding._core.text import table
from gooding._core.vectors import Floats
from gooding._model.problem import Problem, Solution, follows_observer, miss_arcsec, unit_sight_lines
from gooding.classic._blocks import Given, Outcome
from gooding.classic._returns import Calcps, Obs3ls, Step


class _EqualByValue:
    """Equal where every number is. A failed attempt may hold NaN, which here equals NaN."""

    def _values(self) -> tuple[object, ...]:
        raise NotImplementedError

    def _key(self) -> tuple[object, ...]:
        return tuple("nan" if value != value else value for value in self._values())

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, type(self)) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


@dataclass(frozen=True, eq=False, kw_only=True)
class Attempt(_EqualByValue):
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

    def _values(self) -> tuple[object, ...]:
        start = self.nhrev, self.ind, *self.starters
        end = self.outcome, self.iterations, *self.last_ranges, self.crit
        return *start, *end, *(value for step in self.trace for value in step)

    def __repr__(self) -> str:
        return f"<Attempt k={self.nhrev} ind={self.ind}: {self.outcome.name} at iteration {self.iterations}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassicSolution(_EqualByValue, Solution):
    """A `gooding.Solution`, with the attempt that found it. The 1993 procedure does not detect families."""

    iterations: int
    attempt: Attempt

    def _values(self) -> tuple[object, ...]:
        return self.attempt, *self.ranges, *self.position, *self.velocity, *astuple(self.elements)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{value:.7g}" for value in self.ranges)
        return f"<ClassicSolution k={self.half_revolutions} ranges=({ranges}) e={self.elements.e:.3g}>"

    def __str__(self) -> str:
        return solution_table([self])


@dataclass(frozen=True, eq=False)
class Found(_EqualByValue, Sequence[ClassicSolution]):
    """The solutions in the order found, with all the `attempts`, failures included.

    It prints as a table like those of the report.
    """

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
        return f"<Found: {tally(self)}>"

    def __str__(self) -> str:
        return solution_table(self) if self else f"{tally(self)}."

    def _values(self) -> tuple[object, ...]:
        return *self._solutions, *self.attempts


def tally(found: Found) -> str:
    solutions, attempts = len(found), len(found.attempts)
    return f"{solutions} solution{'s' * (solutions != 1)} in {attempts} attempt{'s' * (attempts != 1)}"


def solution_table(solutions: Sequence[ClassicSolution]) -> str:
    """A row a solution, with the columns of the report's Tables 2 and 17."""
    rows = [["Sol", "k", "N", "rho1", "rho2", "rho3", "epsilon", "a", "e"]]
    for number, one in enumerate(solutions, start=1):
        # The report gives about 13 figures of the largest range, and as many decimals of the others.
        size = max(np.abs(one.ranges).max(), math.hypot(*one.position))
        style = f"z.{12 - max(0, math.floor(math.log10(size)))}f" if 1e-3 < size < 1e12 else ".12e"
        counts = map(str, (number, one.half_revolutions, one.iterations))
        shape = (
            f"{one.elements.a:#.6g}".rstrip("."),
            f"{one.elements.e:.3{'f' if one.elements.e < 1e6 else 'e'}}",
        )
        rows.append([*counts, *(format(rho, style) for rho in one.ranges), f"{one.attempt.crit:.1E}", *shape])
    return table(rows)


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


def solution_from(
    calcps: Callable[..., Calcps], problem: Problem, given: Given, attempt: Attempt
) -> ClassicSolution:
    """The orbit of a converged attempt. OBS3LS leaves the middle range a step behind, so CALCPS gives it."""
    ro1, ro3 = attempt.last_ranges

    def state(elapsed: float) -> tuple[Floats, Floats]:
        from_centre = replace(given, ox2=0.0, oy2=0.0, oz2=0.0, t12=elapsed)
        place = calcps(attempt.nhrev, ro1, ro3, attempt.ind, from_centre)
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
