"""One run of the surveys in sections 4.5 and 4.6 of the 1993 report: a known orbit, and its recovery."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gooding._core.vectors import Floats
from gooding._model.problem import Problem
from gooding.classic import ClassicSolution, Found, search
from gooding.classic._twin.elements import els3pv

_SITES = 0.1 * np.eye(3)


@dataclass(frozen=True)
class Run:
    """The orbit's elements, with mu = 1 and angles in degrees, and how the procedure is run on it."""

    backend: str
    a: float = 1
    e: float = 0
    i: float = 0
    node: float = 0
    peri: float = 0
    tau: float = 0
    t13: float = 4
    starter: float = 0.6
    geometric_mean: bool = True

    @cached_property
    def problem(self) -> Problem:
        return Problem([0, self.t13 / 2, self.t13], _SITES, self._positions - _SITES, mu=1)

    @cached_property
    def found(self) -> Found:
        return self.search(interchange=False)

    def search(self, *, interchange: bool) -> Found:
        """The search with the true count of half revolutions, as in the report."""
        return search(
            self.problem,
            self.half_revolutions(1 if interchange else 2),
            backend=self.backend,
            starters=(self.starter, self.starter),
            geometric_mean=self.geometric_mean,
            interchange=interchange,
        )

    def true_solution(self, found: Found) -> ClassicSolution | None:
        ranges = np.linalg.norm(self.problem.sight_lines, axis=1)
        # The most distant orbits have only five good figures, and no wrong solution is nearer than 1e-3.
        return next((one for one in found if math.dist(one.ranges, ranges) < 1e-4 * ranges[2]), None)

    def half_revolutions(self, sighting: int) -> int:
        """From the first sighting to the one with this index."""
        if self.e == 1:
            return 0
        i, node = math.radians(self.i), math.radians(self.node)
        pole = [math.sin(i) * math.sin(node), -math.sin(i) * math.cos(node), math.cos(i)]
        long_way = np.cross(self._positions[0], self._positions[sighting]) @ pole < 0
        revolutions = self.t13 / 2 * sighting // (2 * math.pi * self.a**1.5) if self.a > 0 else 0
        return 2 * int(revolutions) + int(long_way)

    @cached_property
    def _positions(self) -> Floats:
        i, node, peri = map(math.radians, (self.i, self.node, self.peri))
        times = (self.tau, self.tau + self.t13 / 2, self.tau + self.t13)
        return np.array([els3pv(1.0, 1 / self.a, self.a * (1 - self.e), i, node, peri, t)[0] for t in times])
