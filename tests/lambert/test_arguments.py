"""Faults, broadcasting, threads, and the same bits by every route."""

import pickle
import sys
import tracemalloc

import numpy as np
import pytest

import gooding
from gooding import InputError, LambertError, LambertStatus
from gooding._engine import loader, transfers

GOOD = {
    "r1": [1.0, 0, 0],
    "r2": [0, 1.5, 0.1],
    "tof": 2.0,
    "mu": 1.0,
    "revolutions": 0,
    "normal": [0, 0, 1.0],
}
FAULTS = [
    ("revolutions", 3, "TOO_MANY_REVOLUTIONS", "the most that fit is 0"),
    ("r2", [1.0, 0, 0], "SAME_POSITION", "same position"),
    ("r1", [0, 0, 0], "AT_CENTRE", "centre"),
    ("r2", [0, 0, 0], "AT_CENTRE", "centre"),
    ("tof", 0, "TIME_NOT_POSITIVE", "tof, must be positive, not 0"),
    ("tof", -2.5, "TIME_NOT_POSITIVE", "not -2.5"),
    ("mu", -1, "MU_NOT_POSITIVE", "mu, must be positive"),
    ("tof", np.inf, "NOT_FINITE", "but tof is inf"),
    ("tof", np.nan, "NOT_FINITE", "but tof is nan"),
    ("mu", np.nan, "NOT_FINITE", "but mu is nan"),
    ("r1", [1, np.nan, 0], "NOT_FINITE", "but r1 is"),
    ("r2", [0, 1.5, np.nan], "NOT_FINITE", "but r2 is"),
    ("r2", [1, 1, -np.inf], "NOT_FINITE", "but r2 is"),
    ("normal", [0, 0, np.inf], "NOT_FINITE", "but normal is"),
    ("normal", [0, 0, 0], "ZERO_NORMAL", "normal is zero"),
    ("revolutions", -1, "BAD_REVOLUTIONS", "not -1"),
    ("revolutions", 0.5, "BAD_REVOLUTIONS", "whole number"),
    ("revolutions", np.nan, "BAD_REVOLUTIONS", "whole number"),
    ("r1", [1e200, 0, 0], "OUT_OF_RANGE", "out of range"),
    ("r1", [1e-200, 0, 0], "OUT_OF_RANGE", "out of range"),
    ("tof", 1e-300, "OUT_OF_RANGE", "out of range"),
    ("mu", 1e101, "OUT_OF_RANGE", "out of range"),
]


def wild_problems(count):
    rng = np.random.default_rng(2)

    def decades(reach):
        return 10 ** (rng.uniform(-1, 1, (count, 1)) * rng.choice([0.3, 3, reach], (count, 1)))

    r1 = rng.normal(size=(count, 3))
    r2 = r1 * rng.choice([-1, 1], (count, 1)) * decades(8) ** rng.integers(2, size=(count, 1))
    r2 += rng.normal(size=(count, 3)) * np.abs(r2).max(1, keepdims=True) * np.minimum(decades(13), 1)
    revolutions = rng.choice([0, 0, 0, 1, 2, 1000, 10**9], count)
    tof = (decades(60)[:, 0] + 2 * revolutions) * np.linalg.norm([r1, r2], axis=2).max(0) ** 1.5
    return (
        r1,
        r2,
        tof,
        1.0,
        revolutions,
        rng.choice(["short", "long"], count),
        rng.choice(["low", "high"], count),
    )


@pytest.mark.parametrize("direction", ["prograde", "short"])
@pytest.mark.parametrize(("name", "value", "status", "words"), FAULTS)
def test_a_fault_is_an_error_alone_and_a_status_in_a_batch(name, value, status, words, direction):
    with pytest.raises(LambertError, match=words) as caught:
        gooding.lambert(**{**GOOD, "normal": None, name: value}, direction=direction)
    assert caught.value.status.name == status

    batch = gooding.lambert(**{**GOOD, name: [GOOD[name], value] * 5}, direction=direction, derivatives=True)
    assert [LambertStatus(code).name for code in batch.status] == ["SOLVED", status] * 5
    assert all(np.isnan(array[1::2]).all() for array in (batch.v1, batch.v2, batch.jacobian))
    assert (batch.v1[::2] == gooding.lambert(**GOOD).v1).all()

    if name != "revolutions":
        with pytest.raises(LambertError, match=words):
            gooding.lambert_all(
                **{key: x for key, x in {**GOOD, name: value}.items() if key != "revolutions"}
            )


def test_the_error_crosses_processes():
    with pytest.raises(LambertError) as caught:
        gooding.lambert([1, 0, 0], [0, 1, 0], 20, 1, 9)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.most_revolutions, str(copy)) == (3, str(caught.value))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"r1": [1, 0]}, "r1 must have x, y and z"),
        *(({"r1": np.ones(size)}, "r1 must have x, y and z") for size in (0, 1, 6)),
        ({"r2": np.ones((3, 5))}, "r2 must have x, y and z"),
        ({"r1": ["1", "0", "0"]}, "r1 must be real"),
        ({"r1": np.array([1j, 0, 0])}, "r1 must be real"),
        ({"tof": None}, "tof must be real"),
        ({"mu": 10**400}, "mu is too large"),
        ({"revolutions": True}, "revolutions must be real"),
        ({"r1": np.ones((4, 3)), "tof": np.ones(5)}, r"r1 \(4, 3\), tof \(5,\)"),
        ({"direction": "Prograde"}, "'short' or 'long', not 'Prograde'"),
        ({"direction": True}, "not True"),
        ({"branch": ["low", "left"]}, "'low' or 'high', not 'left'"),
        ({"threads": 0}, "threads"),
        ({"out": np.empty(3)}, "out must be"),
    ],
)
def test_malformed_arguments_are_named(change, words):
    with pytest.raises(InputError, match=words):
        gooding.lambert(**{**GOOD, "normal": None, **change})


def test_every_wild_problem_converges_to_the_same_bits_on_every_instruction_set(monkeypatch):
    problems = wild_problems(100_003)
    expected = gooding.lambert(*problems, derivatives=True)
    solved = expected.status == 0
    assert set(expected.status.tolist()) == {0, LambertStatus.TOO_MANY_REVOLUTIONS}
    assert np.isfinite(expected.jacobian[solved]).all()
    backwards = [np.flip(argument, 0) if np.ndim(argument) else argument for argument in problems]
    for name in loader.usable_instruction_sets():
        monkeypatch.setattr(transfers, "kernels", loader.load(name))
        found = gooding.lambert(*backwards, threads=3, derivatives=True)
        for field in "v1", "v2", "status", "jacobian":
            assert np.array_equal(
                *(a.view(np.uint8) for a in (getattr(found, field)[::-1].copy(), getattr(expected, field)))
            )


@pytest.mark.parametrize("direction", ["prograde", "retrograde"])
def test_one_mu_for_all_problems_gives_the_bits_of_one_for_each(direction):
    """The first takes the engine's route for plain problems, which has fewer checks."""
    r1, r2, tof, *_ = wild_problems(10_003)
    faults = [np.nan, np.inf, -np.inf, 0, -1, 1e200, 1e-200]
    for place, column in enumerate([*r1.T, *r2.T, tof]):
        column[100 * place :: 1500] = faults
    plain = gooding.lambert(r1, r2, tof, 1.0, direction=direction)
    general = gooding.lambert(r1, r2, tof, np.ones_like(tof), direction=direction)
    finite = np.isfinite(np.column_stack([r1, r2, tof])).all(axis=1)
    assert np.array_equal(plain.status == LambertStatus.NOT_FINITE, ~finite)
    for field in "v1", "v2", "status":
        assert getattr(plain, field).tobytes() == getattr(general, field).tobytes()


def test_one_problem_gives_the_bits_of_its_row():
    r1, r2, tof, mu, *choices = problems = wild_problems(300)
    batch = gooding.lambert(*problems)
    for row in np.flatnonzero(batch.status == 0):
        one = gooding.lambert(r1[row], r2[row].tolist(), tof[row], mu, *(c[row] for c in choices))
        assert one.status is LambertStatus.SOLVED
        assert (one.v1 == batch.v1[row]).all()
        assert (one.v2 == batch.v2[row]).all()


@pytest.mark.parametrize("shape", [(2, 3, 4), (3, 1, 40_000), (150, 20, 30), (2, 0, 3)])
def test_broadcasting_matches_expanded_arguments(shape):
    rng = np.random.default_rng(4)
    first, second, third = shape
    arguments = {
        "r1": rng.normal(size=(first, 1, 1, 6))[..., :3],
        "r2": np.asfortranarray(rng.normal(size=(third, 3))).astype(np.float32)[::-1],
        "tof": rng.uniform(1, 30, (second, third)).astype(">f8"),
        "mu": rng.integers(1, 4, (first, second, 1)),
        "revolutions": rng.integers(2, size=third),
        "normal": rng.normal(size=(second, 1, 3)),
    }
    flat = {}
    for name, value in arguments.items():
        tail = (3,) if name in ("r1", "r2", "normal") else ()
        flat[name] = np.broadcast_to(value, shape + tail).reshape(-1, *tail).astype(float)
    transfer = gooding.lambert(**arguments)
    assert transfer.status.shape == shape
    np.testing.assert_array_equal(transfer.v1, gooding.lambert(**flat).v1.reshape(*shape, 3))


def test_a_masked_row_is_not_solved():
    tof = np.ma.array([1.0, 2.0], mask=[False, True])
    assert gooding.lambert([1, 0, 0], [0, 1, 0], tof, 1).status.tolist() == [0, LambertStatus.NOT_FINITE]


def test_out_is_filled_and_broadcast_arguments_are_never_expanded():
    rng = np.random.default_rng(6)
    r1, r2 = rng.normal(size=(1000, 1, 3)), rng.normal(size=(1000, 3))
    first = gooding.lambert(r1, r2, 1, 1)
    tracemalloc.start()
    try:
        second = gooding.lambert(r1, r2, 2, 1, threads=1, out=first)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < r1.size * r2.size // 3  # an eighth of one expanded position
    assert second.v1 is first.v1
    assert (second.v1[5, 9] == gooding.lambert(r1[5, 0], r2[9], 2, 1).v1).all()
    with pytest.raises(InputError, match="share memory"):
        gooding.lambert(first.v1, r2, 2, 1, out=first)
    with pytest.raises(InputError, match=r"out\.v1 must be an array"):
        gooding.lambert(r2, -r2, 2, 1, out=first)


def test_the_floating_point_state_is_left_alone():
    with np.errstate(all="raise"):
        gooding.lambert([1, 0, 0], [0, 1, 0], [1.0, 0.0, np.nan, 1e-70], 1)
        assert (np.ones(2) + 1).all()
    assert sys.float_info.min / 2 > 0
    assert 1 + sys.float_info.epsilon / 2 == 1 == 1 - sys.float_info.epsilon / 4
