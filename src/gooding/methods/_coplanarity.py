"""Gauss's condition that the three positions lie in one plane: r2 = c1 r1 + c3 r3 (1993, equation 5).

c1 and c3 are ratios of the areas of triangles. They are near the ratios of the times, and all the dynamics
lies in the small difference, so the methods work with the corrections u in

    c1 = (1 + u1) t23 / t13        c3 = (1 + u3) t12 / t13.
"""

import numpy as np

from gooding._core.vectors import Floats
from gooding.methods._answers import Answer, Sightings
from gooding.methods._octic import OcticRoot, octic_for


class GaussEquations:
    """The three linear equations in the ranges, and their first approximation. Numbers are Wie and Ahn's."""

    def __init__(self, sightings: Sightings) -> None:
        sightings.require_independent_lines()
        self.sightings = sightings
        t12, t23, t13 = sightings.t12, sightings.t23, sightings.t13
        self._time_ratios = a1, a3 = np.array([t23, t12]) / t13
        site1, site2, site3 = sightings.sites
        # (97): the vector (c1 rho1, -rho2, c3 rho3) is this matrix times (1, u1, u3).
        right_sides = np.column_stack([a1 * (site2 - site1) + a3 * (site2 - site3), -a1 * site1, -a3 * site3])
        self._matrix = np.linalg.solve(sightings.lines.T, right_sides)
        # (94, 95): to a first approximation, u = gamma / r2^3.
        self.gamma = sightings.mu / 6 * np.array([t12 * (t23 + t13), t23 * (t12 + t13)])
        A, B = -self._matrix[1, 0], -self._matrix[1, 1:] @ self.gamma
        self.octic = octic_for(A, B, site2, sightings.lines[1])

    def ranges(self, corrections: Floats) -> Floats:
        """The ranges at which the positions are coplanar with these corrections (u1, u3)."""
        c1, c3 = self._time_ratios * (1 + corrections)
        ranges: Floats = (self._matrix[:, 0] + self._matrix[:, 1:] @ corrections) / [c1, -1, c3]
        return ranges

    def positions(self, corrections: Floats) -> Floats:
        """The positions at those ranges."""
        return self.sightings.positions(self.ranges(corrections))

    def first_corrections(self, distance: float) -> Floats:
        """The first approximation to (u1, u3), for an object this far from the centre."""
        corrections: Floats = self.gamma / np.float64(distance) ** 3
        return corrections

    def answer(self, root: OcticRoot) -> Answer:
        """The first approximation for one root, with two terms each of f and g (90, 91)."""
        corrections = self.first_corrections(root.distance)
        tau = np.array([-self.sightings.t12, self.sightings.t23])
        pull = self.sightings.mu / root.distance**3 * tau**2
        velocity = middle_velocity(self.positions(corrections), f=1 - pull / 2, g=tau * (1 - pull / 6))
        return Answer(self.ranges(corrections), velocity)


def middle_velocity(positions: Floats, f: Floats, g: Floats) -> Floats:
    """v2 from r1 = f1 r2 + g1 v2 and r3 = f3 r2 + g3 v2 (88, 89)."""
    (f1, f3), (g1, g3) = f, g
    velocity: Floats = (f1 * positions[2] - f3 * positions[0]) / (f1 * g3 - f3 * g1)
    return velocity
