import numpy as np
import pytest

from gooding._core.elements import elements_from_state
from tests.support.populations import conic_positions


@pytest.mark.parametrize("e", [0.01, 0.6, 0.9999, 1.0001, 7.0])
@pytest.mark.parametrize("angles", [(10, 40, 300), (100, 200, 20), (179, 350, 170)])
@pytest.mark.parametrize("since_pericentre", [-1.3, 0.4])
def test_the_elements_that_made_a_state_come_back(e, angles, since_pericentre):
    mu, q, step = 2.5, 1.2, 1e-3
    times = since_pericentre + step * np.array([[-2, -1, 0, 1, 2]])
    path = conic_positions(mu, np.array([q]), np.array([e]), np.radians(angles)[:, None], times)[0]
    elements = elements_from_state(path[2], np.array([1, -8, 0, 8, -1]) @ path / (12 * step), mu, 50.0)
    assert (elements.q, elements.e, 1 / elements.a) == pytest.approx((q, e, (1 - e) / q), abs=1e-8)
    assert (elements.i, elements.node, elements.peri) == pytest.approx(angles, abs=1e-6)
    assert elements.time_of_pericentre == pytest.approx(50 - since_pericentre, abs=1e-7)
    if e < 1:
        mean_anomaly = np.degrees(since_pericentre * np.sqrt(mu * ((1 - e) / q) ** 3)) % 360
        assert elements.mean_anomaly == pytest.approx(mean_anomaly, abs=1e-6)
    else:
        assert elements.mean_anomaly is None


def test_a_parabola_a_level_circle_and_a_straight_fall():
    parabola = elements_from_state(np.array([2.0, 0, 0]), np.array([0, 1.0, 0]), 1, 0)
    assert (parabola.a, parabola.q, parabola.e) == (np.inf, 2, 1)
    circle = elements_from_state(np.array([0, 1.0, 0]), np.array([-1.0, 0, 0]), 1, 0)
    assert (circle.e, circle.i, circle.node, (circle.peri + circle.mean_anomaly) % 360) == (0, 0, 0, 90)
    fall = elements_from_state(np.array([0, 0, 2.0]), np.zeros(3), 1, 0)
    assert (fall.a, fall.q, fall.e, fall.mean_anomaly) == (1, 0, 1, 180)
