"""TLAMB, XLAMB and VLAMB against 50-digit arithmetic, and the claims of the 1988 report."""

import math

import mpmath as mp
import pytest

from benchmarks import restoration
from gooding.classic import fortran
from tests.support.two_body import state_after


@pytest.mark.parametrize("q", [-0.99, -0.3, 0.0, 0.4, 0.8, 0.9999])
@pytest.mark.parametrize(
    ("m", "x"),
    [(0, -0.9), (0, 0.3), (0, 0.78), (0, 0.999), (0, 1.18), (0, 1.19), (0, 40.0), (3, -0.4), (3, 0.9)],
)
def test_time_and_three_derivatives(m, q, x):
    with mp.workdps(50):
        exact = [float(value) for value in mp.diffs(lambda x: restoration.exact_time(m, mp.mpf(q), x), x, 3)]
    computed = fortran.tlamb(m, q, (1 - q) * (1 + q), x, 3)
    assert computed.t == pytest.approx(exact[0], rel=5e-15, abs=0)
    # The series stops when T is settled (Appendix B), which leaves each further derivative less exact.
    for value, right, tolerance in zip(computed[1:], exact[1:], (1e-12, 1e-10, 1e-8), strict=True):
        assert value == pytest.approx(right, rel=tolerance, abs=0)


def test_single_revolution_after_each_step():
    worst = restoration.worst_epsilon(0, (1, 2, 3), density=5)
    assert 3e-3 < worst[1] < 4.3e-3
    assert f"{worst[2]:.0e}" == "2e-06"
    assert worst[3] < 1e-13


@pytest.mark.parametrize(("m", "claimed"), [(5, 3e-12), (10, 8e-11), (30, 6e-8), (100, 3e-5)])
def test_many_revolutions_lose_the_accuracy_that_section_8_says(m, claimed):
    worst = restoration.worst_epsilon(m, (3, 4), density=5)
    assert worst[3] == pytest.approx(claimed, rel=0.15)  # The report gives one figure.
    assert worst[4] < 1.7e-13


def test_one_revolution():
    assert restoration.worst_epsilon(1, (3,), density=5)[3] < 1.1e-13


@pytest.mark.parametrize("ratio", [1e-4, 1.0, 1e6])
def test_vlamb_over_its_range_of_radii(ratio):
    assert restoration.worst_arrival_error(ratio, density=4) < 5e-13


def test_at_the_least_ratio_the_claim_fails_only_at_180_degrees():
    # An even density puts 180 degrees on the grid, and an odd one does not.
    assert restoration.worst_arrival_error(1e-6, density=3) < 5e-13
    assert 5e-13 < restoration.worst_arrival_error(1e-6, density=2) < 3e-12


def test_both_solutions_arrive_and_the_first_has_less_energy():
    gm, r1, r2, angle, time = 398600.0, 7000.0, 9000.0, 2.0, 20000.0
    n, *velocities = fortran.vlamb(gm, r1, r2, angle + 4 * math.pi, time)
    assert n == 2
    first, second = velocities[:4], velocities[4:]
    assert math.hypot(*first[:2]) < math.hypot(*second[:2])
    cos, sin = math.cos(angle), math.sin(angle)
    for vr1, vt1, vr2, vt2 in (first, second):
        expected = [r2 * cos, r2 * sin, 0, vr2 * cos - vt2 * sin, vr2 * sin + vt2 * cos, 0]
        assert state_after([r1, 0, 0], [vr1, vt1, 0], time, gm) == pytest.approx(expected, rel=1e-12)


def test_too_short_a_time_for_a_revolution():
    assert fortran.vlamb(1, 1, 1, 7, 1) == (0, *[0.0] * 8)


def test_valamb_with_three_steps_is_vlamb_with_alpha():
    gm, r1, r2 = 398600.0, 7000.0, 9000.0
    arguments = gm, r1, r2, 2.0 + 4 * math.pi, 20000.0
    both = fortran.valamb(*arguments, lambert_steps=3)
    assert (*both[:5], *both[6:10]) == fortran.vlamb(*arguments)
    for vr, vt, alpha in ((both.vr11, both.vt11, both.al1), (both.vr21, both.vt21, both.al2)):
        assert alpha == pytest.approx(2 * gm / r1 - vr * vr - vt * vt, rel=1e-13)
