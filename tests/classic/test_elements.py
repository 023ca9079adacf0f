"""PV3ELS and ELS3PV, which the reports call but do not list, against two-body motion in 50 digits."""

import math
import random

import numpy as np
import pytest

from gooding.classic import fortran, python
from tests.support.two_body import state_after

_rng = random.Random(7)
STATES = {
    "circle": ([1, 0, 0], [0, 1, 0]),
    "retrograde circle": ([0, 1, 0], [1, 0, 0]),
    "parabola": ([2, 0, 0], [0, 0, 1]),
    "nearly a parabola": ([1, 0, 0], [1, 1 + 1e-12, 0]),
    "straight along z": ([0, 0, 2], [0, 0, 0.7]),
    "straight and oblique": ([0.3, 0.7, 1.1], [0.3 * 0.9, 0.7 * 0.9, 1.1 * 0.9]),
    "straight parabola": ([2, 0, 0], [1, 0, 0]),
    "at rest": ([0, 3, 0], [0, 0, 0]),
    "fast hyperbola": ([1, 2, 3], [300, -200, 100]),
} | {
    f"random {index}": ([_rng.gauss(0, 1) for _ in range(3)], [_rng.gauss(0, 0.6) for _ in range(3)])
    for index in range(20)
}


@pytest.mark.parametrize("name", STATES)
@pytest.mark.parametrize("elapsed", [0.01, 2.5])
@pytest.mark.parametrize("routines", [fortran, python])
def test_propagation(name, elapsed, routines):
    position, velocity = STATES[name]
    *elements, tau = routines.pv3els(1, *position, *velocity)
    computed = np.array(routines.els3pv(1.0, *elements, tau + elapsed))
    exact = state_after(position, velocity, elapsed, 1)
    assert np.linalg.norm(computed - exact) < 1e-13 * np.linalg.norm(exact)


def test_the_elements_of_a_known_orbit():
    # At pericentre of a = 2, e = 0.5, on the y axis and heading north at 30 degrees.
    speed = math.sqrt(1.5)
    elements = fortran.pv3els(1.0, 0.0, 1.0, 0.0, -speed * math.cos(math.pi / 6), 0.0, speed / 2)
    assert elements == pytest.approx((0.5, 1, math.pi / 6, math.pi / 2, 0, 0), abs=1e-15)
