"""Directions, planes, branches, and the list of every transfer."""

import numpy as np
import pytest

import gooding
from gooding import LambertError, LambertStatus
from tests.support.lambert_exact import exact_jacobian, exact_transfer, least_time
from tests.support.two_body import state_after

X, Y, Z = np.eye(3)
SKEW = np.array([0.3, -0.7, 0.9])


def status(*arguments, **options):
    with pytest.raises(LambertError) as caught:
        gooding.lambert(*arguments, **options)
    return caught.value.status


def random_problems(count, longest=60):
    rng = np.random.default_rng(3)
    return rng.normal(size=(count, 3)), rng.normal(size=(count, 3)), rng.uniform(0.3, longest, count)


@pytest.mark.parametrize("normal", [None, -Z, SKEW, 1e300 * SKEW])
def test_directions_mean_what_they_say(normal):
    r1, r2, tof = random_problems(300)
    axis = Z if normal is None else normal / np.abs(normal).max()
    pole = np.cross(r1, r2)
    for direction, about in {"prograde": axis, "retrograde": -axis, "short": pole, "long": -pole}.items():
        v1 = gooding.lambert(r1, r2, tof, 1, direction=direction, normal=normal).v1
        assert ((np.cross(r1, v1) * about).sum(-1) > 0).all()


def test_the_low_branch_has_the_lower_energy():
    r1, r2, tof = random_problems(2000)
    low, high = (gooding.lambert(r1, r2, tof, 1, 2, branch=branch) for branch in ("low", "high"))
    solved = low.status == 0
    assert 500 < solved.sum() < 2000
    assert (high.status == low.status).all()
    assert ((low.v1**2).sum(-1) < (high.v1**2).sum(-1))[solved].all()


def test_without_revolutions_the_branch_is_ignored():
    assert (gooding.lambert(X, SKEW, 2, 1, branch="high").v1 == gooding.lambert(X, SKEW, 2, 1).v1).all()


@pytest.mark.parametrize(
    ("direction", "sense"), [("prograde", 1), ("retrograde", -1), ("short", 1), ("long", -1)]
)
def test_hohmann_in_the_plane_that_the_normal_gives(direction, sense):
    transfer = gooding.lambert(X, -3 * X, np.pi * 2**1.5, 1, direction=direction, normal=[5, -3, 4])
    along = sense * np.array([0, 0.8, 0.6])
    assert transfer.v1 == pytest.approx(along * 1.5**0.5, abs=2e-15)
    assert transfer.v2 == pytest.approx(-along * 1.5**0.5 / 3, abs=2e-15)


@pytest.mark.parametrize("direction", ["prograde", "short"])
@pytest.mark.parametrize(("r1", "r2"), [(X, -X), (SKEW, -1.7 * SKEW), (X, [np.cos(np.pi), np.sin(np.pi), 0])])
def test_rounding_never_picks_the_plane_at_180_degrees(r1, r2, direction):
    assert status(r1, r2, 30, 1, direction=direction) is LambertStatus.PLANE_UNDEFINED
    assert status(r1, r2, 30, 1, direction=direction, normal=3.1 * r1) is LambertStatus.PLANE_UNDEFINED
    transfers = gooding.lambert_all(r1, r2, 30, 1, direction, normal=Y + Z)
    assert len(transfers) > 1
    for transfer in transfers:
        assert state_after(r1, transfer.v1, 30, 1) == pytest.approx([*r2, *transfer.v2], abs=1e-11)
        assert transfer.v1 @ np.cross(r1, np.cross(Y + Z, r1)) == pytest.approx(0, abs=1e-14)


def test_at_180_degrees_only_the_derivative_by_time_exists():
    jacobian = gooding.lambert(X, -2 * X, 4, 1, normal=Z, derivatives=True).jacobian
    assert np.isnan(jacobian[:, :6]).all()
    assert jacobian[:, 6] == pytest.approx(exact_jacobian(X, [-2, 1e-20, 0], 4, "short")[:, 6], abs=1e-14)


@pytest.mark.parametrize("line", [X, SKEW])
@pytest.mark.parametrize("tof", [0.1, 9.0])
def test_at_0_degrees_the_motion_is_along_the_line(line, tof):
    r2 = 1.7 * line
    assert status(line, r2, tof, 1) is LambertStatus.DIRECTION_UNDEFINED
    for choice in {"direction": "short"}, {"normal": Y}, {"normal": Y, "direction": "retrograde"}:
        transfer = gooding.lambert(line, r2, tof, 1, **choice)
        assert state_after(line, transfer.v1, tof, 1) == pytest.approx([*r2, *transfer.v2], abs=1e-13)
        assert transfer.v1 @ line > 0


@pytest.mark.parametrize("direction", ["short", "long"])
def test_0_degrees_is_the_limit_of_small_angles(direction):
    transfer = gooding.lambert(X, 2 * X, 3, 1, direction=direction, derivatives=True)
    assert transfer.v1 == pytest.approx(exact_transfer(X, [2, 1e-20, 0], 3, direction)[0][0], abs=1e-14)
    assert transfer.jacobian == pytest.approx(exact_jacobian(X, [2, 1e-20, 0], 3, direction), abs=1e-13)


def test_a_tiny_chord_still_has_a_direction():
    assert gooding.lambert(X, [1, 1e-20, 0], 1e-20, 1).v1 == pytest.approx(Y, abs=1e-15)


@pytest.mark.parametrize(("r1", "r2"), [(X, Z), (SKEW, 1.7 * SKEW + Z), (X, [0, np.cos(np.pi / 2), 1])])
def test_rounding_never_picks_prograde_in_a_polar_plane(r1, r2):
    assert status(r1, r2, 2, 1) is LambertStatus.DIRECTION_UNDEFINED
    assert status(r1, r2, 2, 1, direction="retrograde", normal=r2) is LambertStatus.DIRECTION_UNDEFINED
    settled = gooding.lambert(r1, r2, 2, 1, normal=np.cross(r2, r1))
    assert settled.v1 == pytest.approx(exact_transfer(r1, r2, 2, "long")[0][0], abs=1e-14)


@pytest.mark.parametrize("direction", ["short", "long"])
def test_the_list_ends_where_mpmath_says(direction):
    for r1, r2, tof in zip(*random_problems(8), strict=True):
        transfers = gooding.lambert_all(r1, r2, tof, 1, direction)
        most = transfers[-1].revolutions
        assert least_time(r1, r2, direction, most + 1) > tof
        assert not most or least_time(r1, r2, direction, most) <= tof
        names = [(count, branch) for count in range(1, most + 1) for branch in ("low", "high")]
        assert [(t.revolutions, t.branch) for t in transfers] == [(0, "low"), *names]


@pytest.mark.parametrize("direction", ["short", "long"])
def test_no_shortcut_misjudges_the_least_time_of_one_revolution(direction):
    for angle in [*np.geomspace(1e-8, 0.1, 8), *np.linspace(0.15, 3.1, 22)]:
        r2 = [np.cos(angle), np.sin(angle), 0]
        tof = least_time(X, r2, direction, 1) * np.array([1 - 1e-13, 1 + 1e-13])
        assert gooding.lambert_all(X, r2, tof, 1, direction).problem.tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize("revolutions", [1, 3, 40])
def test_the_list_and_both_branches_agree_to_the_last_bit_of_the_time(revolutions):
    for r1, r2, _ in zip(*random_problems(5), strict=True):
        tof = least_time(r1, r2, "short", revolutions) * (1 + np.arange(-30, 10) * 2.0**-53)
        solved = gooding.lambert(r1, r2, tof, 1, revolutions, "short", [["low"], ["high"]]).status == 0
        listed = gooding.lambert_all(r1, r2, tof, 1, "short")
        assert not listed.status.any()
        assert (solved == (np.bincount(listed.problem) == 2 * revolutions + 1)).all()
        assert solved.any()
        assert not solved.all()


def test_the_list_of_a_batch_holds_the_same_bits_as_single_choices():
    r1, r2, tof = random_problems(40_000, longest=20)
    tof[7], normal, mu = -1, r1[::-1], np.linspace(1, 2, 40_000)
    listed = gooding.lambert_all(r1, r2, tof, mu, normal=normal, max_revolutions=2)
    grid = gooding.lambert(
        r1, r2, tof, mu, [[0], [1], [1], [2], [2]], "prograde", [["low"], *[["low"], ["high"]] * 2], normal
    )
    kept = (grid.status == 0).T
    kept[7, 0] = True
    assert (listed.problem == np.nonzero(kept)[0]).all()
    np.testing.assert_array_equal(listed.v2, grid.v2.transpose(1, 0, 2)[kept])
    assert listed.status[listed.problem == 7].tolist() == [LambertStatus.TIME_NOT_POSITIVE]
    assert listed[2:9].branch.tolist() == [transfer.branch for transfer in listed[2:9]]


def test_an_endless_list_is_refused_unless_it_is_cut():
    with pytest.raises(gooding.InputError, match="max_revolutions"):
        gooding.lambert_all(X, Y, 1e300, 1)
    assert gooding.lambert_all(X, Y, 1e300, 1, max_revolutions=1).status.tolist() == [0, 0, 0]
