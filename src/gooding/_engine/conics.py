"""Many trial orbits against the same sightings, as conics whose node and pericentre drift under J2."""

import math
from dataclasses import dataclass

import numpy as np

from gooding._core.vectors import Floats
from gooding._engine.loader import kernels

MAX_SIGHTINGS = 64
"""In one fit."""


@dataclass(frozen=True, slots=True)
class Tethers:
    """A Gaussian prior for each state: |rows @ (state - anchor)|^2 is added to its cost."""

    rows: Floats
    anchors: Floats


class DriftingConics:
    """The model. Any consistent units; the body's axis is z. States are (m, 6), at time zero."""

    def __init__(self, mu: float, j2: float, radius: float, top_speed: float) -> None:
        """No fit steps to a hyperbola that has more than `top_speed` at infinity."""
        self._root_mu = math.sqrt(mu)
        self._units = np.array([1, 1, 1, *[self._root_mu] * 3])
        self._body = j2, radius
        self._least_inverse_a = -(top_speed**2) / mu

    def pack(self, times: Floats, sites: Floats, lines: Floats, axes: Floats, slowness: Floats) -> Floats:
        """Sightings, a row each. `axes` (n, 2, 3) lie across the unit `lines`, each divided by the error
        along it in radians. `slowness` is one over the speed of light, or zero for no light time."""
        scaled_times, scaled_slowness = self._root_mu * times[:, None], self._root_mu * slowness[:, None]
        return np.concatenate([scaled_times, sites, lines, axes.reshape(-1, 6), scaled_slowness], axis=1)

    def drifts(self, states: Floats) -> Floats:
        """The rates (m, 2) of the node and of the pericentre, in radians."""
        rates = np.empty((len(states), 2))
        if len(states):
            kernels.conic_drifts(*self._body, states / self._units, rates)
        return self._root_mu * rates

    def misses(self, sightings: Floats, states: Floats) -> Floats:
        """Computed minus observed (m, n, 2), in units of the errors."""
        misses = np.empty((len(states), len(sightings), 2))
        if misses.size:
            kernels.conic_misses(*self._body, sightings, states / self._units, misses)
        return misses

    def fit(
        self, sightings: Floats, starts: Floats, tethers: Tethers, knee: float, most_steps: int
    ) -> tuple[Floats, Floats, Floats]:
        """Minimise the sum of knee * log(1 + miss^2 / knee) from each start.

        Returns the states, their costs (huge where a start is unusable), and the upper triangular
        square roots (m, 6, 6) of their inverse covariances.
        """
        if not 0 < len(sightings) <= MAX_SIGHTINGS:
            raise ValueError(f"a fit takes 1 to {MAX_SIGHTINGS} sightings, not {len(sightings)}")
        states = np.ascontiguousarray(starts / self._units)
        costs, factors = np.empty(len(states)), np.empty((len(states), 6, 6))
        if len(states):
            settings = (*self._body, knee, self._least_inverse_a, most_steps)
            rows, anchors = tethers.rows * self._units, tethers.anchors / self._units
            kernels.conic_fits(*settings, sightings, rows, anchors, states, costs, factors)
        return states * self._units, costs, factors / self._units
