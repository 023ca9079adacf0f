"""Seeded inputs for the routines: first the corners that reach the rare branches, then random ones."""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace

from gooding._model.problem import Problem
from gooding.classic import _examples, fortran
from gooding.classic._blocks import Given, Known
from gooding.classic._comparison.routines import ROUTINES, Values, known_values, needs_guard

_NONE_KNOWN = Known()
_LISTED = {"replace_starters": 1, "geometric_mean": 1, "exponent": 1.0, "lambert_steps": 3}


def triangle(theta: float) -> tuple[float, float]:
    """q and 1 - q² for the isosceles triangle with this angle, from 0 to 2 pi: 1988, (3) and (8)."""
    sine = math.sin(theta / 2)
    return math.cos(theta / 2) / (1 + sine), 2 * sine / (1 + sine)


def cases(name: str, count: int, seed: int, as_listed: bool = False) -> Iterator[Values]:
    """The inputs of `count` calls. With `as_listed`, none needs our added options or guards."""
    routine = ROUTINES[name]
    draw = Draws(f"{name} {seed}", extreme=not as_listed)
    drawn = (getattr(draw, name)() for _ in itertools.count())
    rows = itertools.chain(() if as_listed else _CORNERS.get(name, tuple)(), drawn)
    named = (dict(zip(routine.inputs, row, strict=True)) for row in rows)
    if not as_listed:
        return itertools.islice(named, count)
    listed = (overridden(inputs, _LISTED) for inputs in named)
    return itertools.islice((one for one in listed if not needs_guard(routine.call(fortran, one))), count)


def overridden(inputs: Values, options: Values) -> Values:
    """The inputs, with those of the options that the routine has."""
    return {name: options.get(name, value) for name, value in inputs.items()}


_Row = tuple[float, ...]


def _calcps_row(nhrev: int, ro1: float, ro3: float, ind: int, given: Given, lambert_steps: int = 0) -> _Row:
    return nhrev, ro1, ro3, ind, *vars(given).values(), lambert_steps


def _obs3ls_row(
    nhrev: int,
    ro1: float,
    ro3: float,
    ind: int,
    given: Given,
    maxit: int = 25,
    hn: float = 0.5,
    known: Known = _NONE_KNOWN,
    options: _Row = (1, 1, 1.0, 0),
) -> _Row:
    blocks = *vars(given).values(), maxit, hn, *known_values(known).values()
    return nhrev, ind, ro1, ro3, *blocks, *options


class Draws:
    """Random inputs, a method a routine. The `extreme` ones overflow, or have a degenerate geometry."""

    def __init__(self, seed: str, extreme: bool) -> None:
        self._random = random.Random(seed)
        self._extreme = extreme

    def tlamb(self) -> _Row:
        m, near = self._revolutions(), self._power(-15, 0)
        xs = [self._random.uniform(-1, 1), 0.0, near - 1, 1 - near, near, -near]
        x = self._random.choice(
            xs if m else [*xs, 1.0, 1 + near, self._random.uniform(1, 2), 1 + self._size()]
        )
        return m, *self._shape(), x, self._random.randint(-1, 3)

    def xlamb(self) -> _Row:
        m, shape = self._revolutions(), self._shape()
        x = self._random.choice([self._random.uniform(-1, 1), self._random.uniform(0, 0.3), 0.0])
        time = fortran.tlamb(m, *shape, x, 0).t or 1.0
        # Near 1e30 the starters round to -1 and 1, one before the other.
        longest = self._power(26, 36) if self._extreme else (m + 1) * self._power(1, 4)
        return m, *shape, self._random.choice([time, time, 10 * self._size(), longest])

    def vlamb(self) -> _Row:
        r1, m = self._size(), min(self._revolutions(), 10**5)
        angle = self._sometimes(self._random.uniform(0, math.tau), 0.0, math.pi)
        r2 = self._random.choice([self._size(), r1])
        return self._size(), r1, r2, angle + math.tau * m, 9 * (m + 1) * self._size()

    def valamb(self) -> _Row:
        return *self.vlamb(), self._lambert_steps()

    def pv3els(self) -> _Row:
        lattice = self._sometimes(0, 1) == 1
        return self._size(), *self._direction(lattice), *self._vector(self._size(), lattice)

    def els3pv(self) -> _Row:
        gm, q = self._power(-2, 2), self._power(-2, 2)
        e = self._random.choice(
            [self._random.random(), self._power(0, 2), 1 + self._power(-12, -1), 0.0, 1.0]
        )
        angles = (self._random.uniform(0, math.pi), *(self._random.uniform(-math.pi, math.pi) for _ in "12"))
        tau = self._random.gauss(0, 3) * math.sqrt(q**3 / gm)
        return gm, gm * (1 - e) / q, self._sometimes(q, 0.0), *angles, tau

    def calcps(self) -> _Row:
        return _calcps_row(*self._trial(), self._lambert_steps())

    def obs3ls(self) -> _Row:
        nhrev, ro1, ro3, ind, given = self._trial() if self._random.random() < 0.4 else self._near_an_orbit()
        choice, known = self._random.choice, Known()
        for _ in range(choice([0, 0, 1, 2, 9])):
            known = known.including(
                self._sometimes(self._random.gauss(0, 2), ro1), choice([ro3, 1.0]), 1.0, 2.0
            )
        options = choice([1, 1, 0]), choice([1, 1, 0]), choice([1.0, 1.0, 2.0, 0.5]), self._lambert_steps()
        maxit, hn = choice([1, 2, 8, 25]), choice([0.5, 0.5, 1.0, 0.0])
        return _obs3ls_row(nhrev, ro1, ro3, ind, given, maxit, hn, known, options)

    def problem(self, scale: float) -> Problem:
        lattice = self._sometimes(0, 1) == 1
        span = self._power(-1, 2)
        times = [0, span * self._random.uniform(0.1, 0.9), span]
        sites = [self._vector(scale, lattice) for _ in range(3)]
        return Problem(times, sites, [self._direction(lattice) for _ in range(3)], 1)

    def _trial(self) -> tuple[int, float, float, int, Given]:
        given = Given.from_problem(self.problem(self._size()), interchange=self._random.random() < 0.2)
        nhrev = self._random.choice([0, 1, self._random.randrange(2, 9)])
        ro1 = self._random.choice([self._random.gauss(0, 2), self._size(), 0.0, 1.0])
        ro3 = self._random.choice([ro1, self._random.gauss(0, 2)])
        return nhrev, ro1, ro3, self._random.randrange(2) if nhrev > 1 else 0, given

    def _near_an_orbit(self) -> tuple[int, float, float, int, Given]:
        """A trial close to a solution. It converges steadily, so rounding does not decide its end."""
        while True:
            nhrev, ro1, ro3, ind, given = self._trial()
            num, cx, cy, cz, useful, _ = fortran.calcps(nhrev, ro1, ro3, ind, given)
            ro2 = math.hypot(cx, cy, cz)
            if num > 0 and all(0.1 < length < 30 for length in (ro2, useful.r1, useful.r3)):
                ro1, ro3 = (ro + self._random.gauss(0, 0.03) for ro in (ro1, ro3))
                return nhrev, ro1, ro3, ind, replace(given, el2=cx / ro2, em2=cy / ro2, en2=cz / ro2)

    def _sometimes(self, usual: float, *extremes: float) -> float:
        return self._random.choice(extremes) if self._extreme and self._random.random() < 0.2 else usual

    def _power(self, low: float, high: float) -> float:
        return math.pow(10, self._random.uniform(low, high))

    def _size(self) -> float:
        return self._sometimes(self._power(-1, 1), self._power(-8, 8), self._power(-300, 300))

    def _revolutions(self) -> int:
        many = self._random.randrange(10**6 if self._extreme else 30)
        return self._random.choice([0, 0, 0, 1, 2, self._random.randrange(200), many])

    def _lambert_steps(self) -> int:
        return self._random.choice([0, 0, 3, 4])

    def _shape(self) -> tuple[float, float]:
        near, anywhere = self._power(-17 if self._extreme else -6, 0), self._random.uniform(0, math.tau)
        theta = self._random.choice([anywhere, anywhere, anywhere, near, math.tau - near])
        if self._sometimes(0, 1):
            return self._random.choice(
                [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), triangle(self._power(-300, -17))]
            )
        return triangle(theta)

    def _vector(self, length: float, lattice: bool) -> list[float]:
        """Whole numbers give parallel lines, lines through the centre and sites at it."""
        return [
            length * (self._random.choice([-1, 0, 0, 1]) if lattice else self._random.gauss(0, 1))
            for _ in range(3)
        ]

    def _direction(self, lattice: bool) -> list[float]:
        vector = self._vector(1.0, lattice)
        return vector if any(vector) else [0.0, 0.0, 1.0]


def _xlamb_corners() -> Iterator[_Row]:
    for q in (1.0, -1.0):  # The two points coincide.
        for m, time in itertools.product((0, 1), (1.0, math.tau, 20.0)):
            yield m, q, 0.0, time
    # The least time itself, where the two solutions are one.
    for m, theta in itertools.product((1, 3), (1.0, 4.0)):
        shape = triangle(theta)
        yield m, *shape, edge(lambda time: fortran.xlamb(m, *shape, time).n > 0, 1.0, 100.0)  # noqa: B023
    yield from ((1, *triangle(2.0), 10 ** (26 + power / 2)) for power in range(20))


def edge(is_beyond: Callable[[float], bool], low: float, high: float) -> float:
    """The first number that is beyond, by bisection."""
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if is_beyond(middle) else (middle, high)
    return high


def _parabolas() -> Iterator[tuple[int, float, float, int, Given]]:
    """Trials with the flight time of a parabola, so that alpha is exactly zero."""
    herrick = Given.from_problem(_examples.HERRICK)
    for ro in (1 + step / 10 for step in range(8)):

        def alpha(time: float, ro: float = ro) -> float:
            return fortran.calcps(0, ro, ro, 0, replace(herrick, t13=time)).useful.al

        yield 0, ro, ro, 0, replace(herrick, t13=edge(lambda time: alpha(time) >= 0, 0.01, 10.0))


def _calcps_corners() -> Iterator[_Row]:
    yield from (_calcps_row(*trial) for trial in _parabolas())
    # So long a time that XLAMB may lose one of its two solutions.
    herrick = Given.from_problem(_examples.HERRICK)
    for power in range(40):
        yield _calcps_row(2, 1.0, 2.0, 1, replace(herrick, t13=10 ** (26 + power / 4)))


def _obs3ls_corners() -> Iterator[_Row]:
    herrick, lane = Given.from_problem(_examples.HERRICK), Given.from_problem(_examples.LANE)
    yield _obs3ls_row(0, 6.0, 6.0, 0, herrick)
    yield _obs3ls_row(0, 6.0, 6.0, 0, Given.from_problem(_examples.NEIGHBOURS))
    for nhrev, ind, starters in itertools.product((2, 17, 108, 200), (0, 1), ((6.0, 6.0), (-7.8, -5.0))):
        yield _obs3ls_row(nhrev, *starters, ind, lane)
    # Equal starters that approach the edge of the region where Lambert's problem has a solution.
    limit = edge(lambda ro: fortran.calcps(17, ro, ro, 0, lane).num <= 0, 6.0, 8.0)
    for power in range(2, 8):
        yield _obs3ls_row(17, limit - 10.0**-power, limit - 10.0**-power, 0, lane, maxit=1)
    yield from (_obs3ls_row(*trial, maxit=1, options=(0, 1, 1.0, 0)) for trial in _parabolas())
    # A weak push from the very solution that is sought makes a steady approach that outlasts iteration 21.
    root = fortran.obs3ls(0, 0, 6.0, 6.0, herrick)
    known = Known().including(root.ro1, root.ro3, root.useful.r1, root.useful.r3)
    yield _obs3ls_row(0, 2.5, 2.9, 0, herrick, 21, 0.0, known, (1, 1, 0.42, 0))
    # Parallel lines have no common perpendicular to fall back on.
    yield _obs3ls_row(2, 1.0, 1.0, 0, Given.from_problem(_examples.RANK_ONE))
    # With site 2 at the computed position, the miss is exactly zero.
    centred = replace(herrick, ox2=0.0, oy2=0.0, oz2=0.0)
    _, x, y, z, _, _ = fortran.calcps(0, 1.0, 2.0, 0, centred)
    yield _obs3ls_row(0, 1.0, 2.0, 0, replace(centred, ox2=x, oy2=y, oz2=z))


_CORNERS: dict[str, Callable[[], Iterator[_Row]]] = {
    "xlamb": _xlamb_corners,
    "calcps": _calcps_corners,
    "obs3ls": _obs3ls_corners,
}
