"""Velocities and derivatives against mpmath."""

import numpy as np
import pytest

import gooding
from benchmarks.lambert_accuracy import WELL_CONDITIONED, jacobian_errors, velocity_errors
from tests.support.lambert_exact import FAMILIES, draw, exact_transfer, least_time
from tests.support.two_body import state_after

EPSILON = np.finfo(float).eps


@pytest.mark.parametrize("family", ["ordinary", "to 1,000 revolutions", "near a parabola"])
def test_the_reference_agrees_with_keplers_equation(family):
    r1, r2, tof, *choice = draw(family, np.random.default_rng(5))
    (v1, v2), _ = exact_transfer(r1, r2, tof, *choice)
    assert state_after(r1, v1, tof, 1) == pytest.approx([*r2, *v2], rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_velocities_are_as_good_as_the_conditioning_allows(family):
    errors, conditions = velocity_errors(family, 20, seed=1)
    assert (errors[conditions <= WELL_CONDITIONED] < 1e-13).all()
    assert (errors < 10 * EPSILON * (1 + conditions)).all()


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "near the least time"])
def test_derivatives_agree_with_differences(family):
    # With radii in the ratio 1e6, the small derivatives of the fast end are differences of large terms.
    assert jacobian_errors(family, 2, seed=1).max() < (1e-8 if "ratios" in family else 1e-12)


@pytest.mark.parametrize("direction", ["short", "long"])
@pytest.mark.parametrize("revolutions", [1, 2, 7, 1000])
@pytest.mark.parametrize("r2", [[0.3, 1.4, 0.2], [1, 1e-9, 0], [-2, 1e-7, 0], [1e-6, 1e-6, 0]])
def test_the_least_time_is_the_boundary(r2, revolutions, direction):
    least = least_time([1, 0, 0], r2, direction, revolutions)
    tof = least * np.array([[1 - 1e-14], [1], [1 + 1e-14]])
    transfer = gooding.lambert([1, 0, 0], r2, tof, 1, revolutions, direction, ["low", "high"])
    assert transfer.status.tolist() == [[1, 1], [0, 0], [0, 0]]
    expected = exact_transfer([1, 0, 0], r2, least * (1 + 1e-15), direction, revolutions)[0][1]
    assert np.abs(transfer.v2[1:] - expected).max() < 1e-6


def test_an_exact_parabola():
    # Barker's equation: from the pericentre at 1 to 90 degrees on, with mu = 2.
    transfer = gooding.lambert([1, 0, 0], [0, 2, 0], 4 / 3, 2, derivatives=True)
    assert [*transfer.v1, *transfer.v2] == pytest.approx([0, 2, 0, -1, 1, 0], abs=2e-15)
    nearby = gooding.lambert([1, 0, 0], [0, 2, 0], [4 / 3 - 1e-5, 4 / 3 + 1e-5], 2)
    assert transfer.jacobian[:3, 6] == pytest.approx((nearby.v1[1] - nearby.v1[0]) / 2e-5, abs=1e-9)


@pytest.mark.parametrize(("length", "mu"), [(1e-45, 1e-95), (1e-45, 1e95), (1e45, 1e-95), (1e45, 1e95)])
@pytest.mark.parametrize("r2", [[-0.4, 1.3, 0.2], [-2, 0, 0]])
def test_units_do_not_matter(length, mu, r2):
    speed = np.sqrt(mu / length)
    r1, r2 = np.array([1.0, 0, 0]), np.array(r2)
    plain = gooding.lambert(r1, r2, 3, 1, normal=[0, 1, 1])
    scaled = gooding.lambert(length * r1, length * r2, 3 * length / speed, mu, normal=[0, 1e-300, 1e-300])
    assert scaled.v1 / speed == pytest.approx(plain.v1, abs=1e-14)
