"""The problem of three sight lines, and its solutions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gooding._core.elements import Elements
from gooding._core.errors import InputError
from gooding._core.unit_systems import NO_UNITS, UnitSystem, directions, in_one_system, recognised_system
from gooding._core.validation import finite_array, positive_number
from gooding._core.vectors import Floats


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Three sightings of an object that orbits a centre of gravitational parameter `mu`.

    `times` must increase. `sites` and `sight_lines` hold a row a sighting, in one inertial frame with
    the centre at its origin. Any consistent units will do, and the sight lines need not be unit vectors.

    Args:
        times: Three times, or an astropy `Time`, which is counted from its first instant.
        sites: The observer's three positions, with shape (3, 3). They may carry a unit of length.
        sight_lines: Three directions, with shape (3, 3), or a `SkyCoord`.
        mu: The gravitational parameter, or "earth" (km and seconds) or "sun" (au and days).

    Raises:
        InputError: A value is not finite, has the wrong shape or unit, or the times do not increase.
    """

    times: Floats
    sites: Floats
    sight_lines: Floats
    mu: float

    def __init__(self, times: ArrayLike, sites: ArrayLike, sight_lines: ArrayLike, mu: float | str) -> None:
        sight_lines = directions(sight_lines, sites)
        mu, (sites, times), system = in_one_system(mu, {"sites": sites}, {"times": times})
        if system != NO_UNITS:
            object.__setattr__(self, "_units", system)
        object.__setattr__(self, "times", finite_array(times, "times", (3,)))
        object.__setattr__(self, "sites", finite_array(sites, "sites", (3, 3)))
        object.__setattr__(self, "sight_lines", finite_array(sight_lines, "sight_lines", (3, 3)))
        object.__setattr__(self, "mu", positive_number(mu, "mu"))
        if not self.times[0] < self.times[1] < self.times[2]:
            raise InputError(f"times must increase, but are {self.times.tolist()}")
        for number, line in enumerate(self.sight_lines, start=1):
            if not line.any():
                raise InputError(f"sight line {number} is a zero vector")


def units_of(problem: Problem) -> UnitSystem:
    """The units of the problem's numbers, as far as its arguments or the value of its mu show them."""
    stated: UnitSystem = getattr(problem, "_units", NO_UNITS)
    return recognised_system(problem.mu) if stated == NO_UNITS else stated


def unit_sight_lines(problem: Problem) -> Floats:
    """The problem's sight lines at unit length."""
    # A power of two is exact, and keeps the squares of very long or short vectors in range.
    exponents = np.frexp(np.abs(problem.sight_lines).max(axis=1, keepdims=True))[1]
    lines: Floats = np.ldexp(problem.sight_lines, -exponents)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    return lines


def miss_arcsec(sites: Floats, unit_lines: Floats, path: Floats, ranges: Floats) -> Floats:
    """The angle from each sight line to its position in `path`, on the side that the range's sign gives."""
    seen = path - sites
    along = np.vecdot(seen, unit_lines)
    across = np.linalg.norm(seen - along[..., None] * unit_lines, axis=-1)
    # An orbit through the site has no direction from there, so it is viewed from a little way off.
    nearest = 1e-5 * np.linalg.norm(sites, axis=-1)
    along = np.where(np.abs(along) < nearest, nearest, np.where(ranges < 0, -along, along))
    miss: Floats = 3600 * np.degrees(np.arctan2(across, along))
    return miss


def follows_observer(problem: Problem, ranges: Floats) -> bool:
    """Whether the object stays near the observer, and moves past at a small share of the orbital speed.

    The rule is that of the engine's search.
    """
    distances = np.linalg.norm(problem.sites, axis=1)
    if not (np.abs(ranges) < 0.05 * distances).all():
        return False
    moves = np.linalg.norm(np.diff(ranges[:, None] * unit_sight_lines(problem), axis=0), axis=1)
    return bool((moves < 0.1 * np.sqrt(problem.mu / distances[1]) * np.diff(problem.times)).all())


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """How far one arcsecond on one sight line, in the worst direction, moves a solution (to first order).

    Lengths are in the problem's units, and `i` is in degrees.
    """

    a: float
    q: float
    e: float
    i: float
    position: float
    velocity: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """An orbit for a `Problem`. The state and the elements are at `times[1]`."""

    ranges: Floats
    """Distances along the three sight lines."""
    half_revolutions: int
    """Whole half turns about the centre from the first sighting to the third: the reports' k."""
    position: Floats
    """The position at the middle sighting, in the problem's units."""
    velocity: Floats
    """The velocity there."""
    elements: Elements
    """The elements, with angles measured from the x-y plane."""
    miss_arcsec: Floats
    """The angle by which the orbit misses each sight line."""
    sensitivity: Sensitivity | None = None
    """Given by `solve`, except where the sightings leave the orbit free."""
    follows_observer: bool = False
    """The orbit is the observer's own, or hugs it."""
    in_family: bool = False
    """The orbit is one member of a continuous family, all of which fit."""

    def __repr__(self) -> str:
        ranges, elements = ", ".join(f"{each:.6g}" for each in self.ranges), self.elements
        shape = f"a={elements.a:.6g}, e={elements.e:.4f}, i={elements.i:.2f} deg"
        return f"<Solution: {shape}, ranges=({ranges}), half_revolutions={self.half_revolutions}>"


class SearchStatus(IntEnum):
    """How a search ended. The last three occur only in a batch, where `Problem` would raise an error."""

    COMPLETE = 0
    INDETERMINATE = 1
    """The sightings allow a continuous family of orbits."""
    CUT_SHORT = 2
    """A limit on effort or on precision was reached, so solutions may be missing."""
    NOT_FINITE = 3
    ZERO_SIGHT_LINE = 4
    TIMES_OUT_OF_ORDER = 5


@dataclass(frozen=True, kw_only=True)
class ProofRegion:
    """The orbits that a proof covers. The fields mean what the options of `solve` do."""

    min_pericentre: float
    max_eccentricity: float
    min_range: float
    max_range: float
    negative_ranges: bool
    max_revolutions: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Proof:
    """The outcome of the rigorous search."""

    proven: bool
    """Whether every orbit in the `region` is listed, and every listed orbit in it exists and is isolated."""
    undecided: Floats
    """(n, 2, 3): the lower and upper ranges of boxes that hold any orbit of the region that is not listed."""
    region: ProofRegion
    added: int
    """How many of the solutions only the proof found."""

    def __repr__(self) -> str:
        boxes = f"<{len(self.undecided)} boxes>"
        return f"Proof(proven={self.proven}, undecided={boxes}, region={self.region}, added={self.added})"


@dataclass(frozen=True, eq=False)
class Solutions(Sequence[Solution]):
    """A sequence of solutions, with the `status` of the search or method that gave them. Zero is success."""

    _solutions: tuple[Solution, ...]
    status: IntEnum
    """How the search or the method ended."""
    proof: Proof | None = field(default=None, kw_only=True)
    """None unless `solve` was asked to prove its list."""

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | Sequence[Solution]:
        return self._solutions[index]

    def __repr__(self) -> str:
        shown = [*map(repr, self[:3]), *[f"and {len(self) - 3} more"] * (len(self) > 3)]
        return f"Solutions([{', '.join(shown)}], status={self.status.name})"


@dataclass(frozen=True, eq=False, kw_only=True)
class SolutionBatch:
    """The solutions of many problems. `status` has a row a problem, and the rest a row a solution.

    The fields mean what they do in `Solution`, and `len` counts the solutions.
    """

    problem: NDArray[np.intp]
    """The row of the problem that each solution belongs to, in rising order."""
    ranges: Floats
    half_revolutions: NDArray[np.int32]
    position: Floats
    velocity: Floats
    follows_observer: NDArray[np.bool_]
    in_family: NDArray[np.bool_]
    status: NDArray[np.int32]
    """Values of `SearchStatus`."""

    def __len__(self) -> int:
        return len(self.problem)

    def __repr__(self) -> str:
        return f"<SolutionBatch: {len(self)} solutions of {len(self.status)} problems>"
