"""Two-body propagation, for any conic."""

import numpy as np
from numpy.typing import ArrayLike

from gooding._core.vectors import Floats
from gooding._engine.loader import kernels


def propagate(state: ArrayLike, elapsed: ArrayLike, mu: float) -> Floats:
    """The states (..., 6) after times `elapsed` (...) of either sign. The two broadcast."""
    states, times, shape = _rows(state, elapsed)
    final = np.empty_like(states)
    if len(times):
        kernels.kepler_states(mu, states, times, final)
    return final.reshape(*shape, 6)


def propagate_with_transition(state: ArrayLike, elapsed: ArrayLike, mu: float) -> tuple[Floats, Floats]:
    """As `propagate`, with the derivatives (..., 6, 6) of each final state (rows) by its first (columns)."""
    states, times, shape = _rows(state, elapsed)
    final, transition = np.empty_like(states), np.empty((len(times), 6, 6))
    if len(times):
        kernels.kepler_transitions(mu, states, times, final, transition)
    return final.reshape(*shape, 6), transition.reshape(*shape, 6, 6)


def _rows(state: ArrayLike, elapsed: ArrayLike) -> tuple[Floats, Floats, tuple[int, ...]]:
    state, elapsed = np.asarray(state), np.asarray(elapsed)
    shape = np.broadcast(state[..., 0], elapsed).shape
    states, times = np.empty((*shape, 6)), np.empty(shape)
    states[...], times[...] = state, elapsed
    return states.reshape(-1, 6), times.reshape(-1), shape
