"""Seeded arguments for the five routines: ordinary ones, and the corners that reach the rare branches."""

import math
import random
from dataclasses import replace

from gooding import Problem
from gooding._reproduction.reports import _examples
from gooding._reproduction.reports.gooding1988 import triangle
from gooding.classic import Given, Known, Other, fortran


def _shape(rng):
    near = 10 ** rng.uniform(-17, 0)
    tiny = 10 ** rng.uniform(-300, -17)
    theta = rng.choice([*(rng.uniform(0, 2 * math.pi) for _ in range(4)), near, 2 * math.pi - near, tiny])
    return rng.choice([*[triangle(theta)] * 9, (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)])


def _revolutions(rng):
    return rng.choice([0, 0, 0, 1, 2, rng.randrange(200), rng.randrange(10**6)])


def _size(rng):
    return 10 ** rng.choice(
        [*(rng.uniform(-1, 1) for _ in range(8)), rng.uniform(-8, 8), rng.uniform(-300, 300)]
    )


def tlamb_cases():
    rng = random.Random(1)
    for _ in range(3000):
        m, near = _revolutions(rng), 10 ** rng.uniform(-15, 0)
        xs = [rng.uniform(-1, 1), 0.0, near - 1, 1 - near, near, -near]
        x = rng.choice(xs if m else [*xs, 1.0, 1 + near, rng.uniform(1, 2), 1 + _size(rng)])
        yield m, *_shape(rng), x, rng.randint(-1, 3)


def xlamb_cases():
    rng = random.Random(2)
    for _ in range(2500):
        m, shape = _revolutions(rng), _shape(rng)
        time = fortran.tlamb(m, *shape, rng.choice([rng.uniform(-1, 1), rng.uniform(0, 0.3), 0.0]), 0).t
        # Near 1e30 the starters round to -1 and 1, one before the other.
        yield m, *shape, rng.choice([time or 1.0, time or 1.0, 10 * _size(rng), 10 ** rng.uniform(26, 36)])


def vlamb_cases():
    rng = random.Random(3)
    for _ in range(2000):
        r1, m = _size(rng), min(_revolutions(rng), 10**5)
        angle = rng.choice([rng.uniform(0, 2 * math.pi), rng.uniform(0, 2 * math.pi), 0.0, math.pi])
        yield _size(rng), r1, rng.choice([_size(rng), r1]), angle + 2 * math.pi * m, 9 * (m + 1) * _size(rng)


def random_problem(rng, scale=1.0):
    def vector(length):
        # Whole numbers give parallel lines, lines through the centre and sites at it.
        return [length * (rng.choice([-1, 0, 0, 1]) if lattice else rng.gauss(0, 1)) for _ in range(3)]

    lattice = rng.random() < 0.25
    lines = [line if any(line := vector(1)) else [0, 0, 1] for _ in range(3)]
    span = 10 ** rng.uniform(-1, 2)
    return Problem([0, span * rng.uniform(0.1, 0.9), span], [vector(scale) for _ in range(3)], lines, 1)


def _random_call(rng):
    given = Given.from_problem(random_problem(rng, _size(rng)), interchange=rng.random() < 0.2)
    nhrev = rng.choice([0, 1, rng.randrange(2, 9)])
    ro1 = rng.choice([rng.gauss(0, 2), _size(rng), 0.0, 1.0])
    return nhrev, ro1, rng.choice([ro1, rng.gauss(0, 2)]), rng.randrange(2) if nhrev > 1 else 0, given


def _parabolas():
    """Flight times about the parabola's, among which some make alpha exactly zero."""
    given = Given.from_problem(_examples.HERRICK)
    for ro in (1 + step / 10 for step in range(20)):
        short, long = 0.01, 10.0
        for _ in range(60):
            time = (short + long) / 2
            hyperbolic = fortran.calcps(0, ro, ro, 0, replace(given, t13=time)).useful.al < 0
            short, long = (time, long) if hyperbolic else (short, time)
        for ulps in range(-4, 5):
            yield 0, ro, ro, 0, replace(given, t13=time + ulps * math.ulp(time))


def calcps_cases():
    rng = random.Random(4)
    yield from (_random_call(rng) for _ in range(1500))
    yield from _parabolas()
    # So long a time that XLAMB may lose one of its two solutions.
    herrick = Given.from_problem(_examples.HERRICK)
    yield from ((2, 1.0, 2.0, 1, replace(herrick, t13=10 ** (26 + power / 10))) for power in range(100))


def obs3ls_cases():
    """Each is the positional arguments, then the two switches."""
    rng = random.Random(5)
    for _ in range(250):
        nhrev, ro1, ro3, ind, given = _random_call(rng)
        known = Known()
        for _ in range(rng.choice([0, 0, 1, 2, 9])):
            known = known.including(rng.choice([ro1, rng.gauss(0, 2)]), rng.choice([ro3, 1.0]), 1.0, 2.0)
        other = Other(
            lpr=rng.random() < 0.8, maxit=rng.choice([2, 8, 25]), hn=rng.choice([0.5, 0.5, 1.0, 0.0])
        )
        yield (nhrev, ind, ro1, ro3, given, other, known), (rng.random() < 0.7, rng.random() < 0.7)

    amended = True, True
    lane = Given.from_problem(_examples.LANE)
    for nhrev in (2, 5, 17, 59, 108, 200):
        for ind in (0, 1):
            for starters in ((6.0, 6.0), (-7.8, -5.0), (1.5, 9.3)):
                yield (nhrev, ind, *starters, lane, Other(lpr=True), Known()), amended
    # Equal starters that approach the edge of the region where Lambert's problem has a solution.
    for step in range(60):
        yield (17, 0, *[6.6 + step / 200] * 2, lane, Other(lpr=True, maxit=1), Known()), amended
    for nhrev, ro1, ro3, ind, given in _parabolas():
        yield (nhrev, ind, ro1, ro3, given, Other(maxit=1), Known()), (False, True)
    # With site 2 at the computed position, the miss is exactly zero.
    centred = replace(Given.from_problem(_examples.HERRICK), ox2=0.0, oy2=0.0, oz2=0.0)
    _, x, y, z, *_ = fortran.calcps(0, 1.0, 2.0, 0, centred)
    yield (0, 0, 1.0, 2.0, replace(centred, ox2=x, oy2=y, oz2=z), Other(lpr=True), Known()), amended
    neighbours = Given.from_problem(_examples.NEIGHBOURS)
    yield (0, 0, 6.0, 6.0, neighbours, Other(lpr=True), Known()), amended
