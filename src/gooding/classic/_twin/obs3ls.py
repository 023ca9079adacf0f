"""OBS3LS: one orbit from three lines of sight. 1993 report, sections 3.2 to 3.6 and Appendix C.2."""

from dataclasses import dataclass, field
from math import isfinite, pi

from gooding.classic._blocks import Given, Known, Other, Useful
from gooding.classic._returns import Event, Obs3ls, Step, traced
from gooding.classic._twin import step
from gooding.classic._twin.calcps import calcps
from gooding.classic._twin.ieee import div, power, sqrt
from gooding.classic._twin.vectors import Vector, rnorm, vecmul

RADIAN = 180.0 / pi
ARBF = 1e-3
CRIVAL = 1e-24


class _LambertFailure(Exception):
    """The listing's jump to its fallback starters."""


class _Return(Exception):
    """The listing's RETURN, with the value of NFAIL."""


@dataclass
class Run:
    """One call of OBS3LS: its arguments, and the variables that outlast an iteration."""

    nhrev: int
    ind: int
    ro1: float
    ro3: float
    given: Given
    known: Known
    lpr: bool
    maxit: int
    hn: float
    lrepl: bool
    lmean: bool
    one: float
    nsteps: int

    useful: Useful = field(default_factory=Useful)
    trace: list[Step] = field(default_factory=list)
    itnum: int = 0
    nmod: int = 0
    cr: float = 0.0
    crit: float = 0.0
    delnm: float = 0.0
    a: float = 0.0
    e: float = 0.0
    eideg: float = 0.0
    fcold: float = 0.0
    ro1old: float = 0.0
    ro3old: float = 0.0
    d1: float = 0.0
    d3: float = 0.0

    def obs3ls(self) -> Obs3ls:
        nfail = self._from_each_starter()
        useful = self.useful
        if nfail == 0:  # Label 15.
            useful = Useful(self.a, self.e, self.eideg, useful.r1, useful.r2, useful.r3)
        other = Other(
            self.lpr, self.maxit, self.hn, self.cr, nfail, self.itnum, self.nmod, self.crit, self.delnm
        )
        return Obs3ls(self.ro1, self.ro3, useful, other, tuple(self.trace))

    def _from_each_starter(self) -> int:
        """Label 1. Section 3.6: the caller's starters, then the common perpendicular, then zeros."""
        for nfail in range(3):
            if nfail == 1:
                self.ro1, self.ro3 = _common_perpendicular(self.given)
                self._record(Event.COMMON_PERPENDICULAR)
            elif nfail == 2:
                self.ro1 = self.ro3 = 0.0
                self._record(Event.ZERO_STARTERS)
            self.nmod = self.itnum = 0
            self._replace_starters()
            try:
                for self.itnum in range(1, self.maxit + 1):  # noqa: B020
                    self._iterate()
            except _LambertFailure:
                continue
            except _Return as end:
                return int(end.args[0])
            self.itnum += 1  # As a Fortran loop leaves its counter.
            return -1
        return 3

    def _replace_starters(self) -> None:
        """End of section 4.7: move equal starters until, to first order, the middle range is zero."""
        g = self.given
        num, (cx, cy, cz) = self._calcps(self.ro1, self.ro3)
        if not (self.lrepl and num > 0 and self.ro1 == self.ro3):
            return
        self.cr = g.el2 * cx + g.em2 * cy + g.en2 * cz
        if self.cr < 0.0:
            dr = ARBF * (self.useful.r1 + self.useful.r3)
            num, (cx, cy, cz) = self._calcps(self.ro1 + dr, self.ro3 + dr)
            if num > 0:
                delr = div(dr * self.cr, self.cr - g.el2 * cx - g.em2 * cy - g.en2 * cz)
                self.ro1 = self.ro1 + delr
                self.ro3 = self.ro3 + delr
                self._record(Event.STARTERS_REPLACED)

    def _iterate(self) -> None:
        if self.itnum == 21:
            self.hn = 0.5  # Modified Newton-Raphson gives way to Halley.
        arbfc = ARBF
        for npdf in range(4):  # Label 2.
            f, fc, p, n = self._miss()
            derivatives = self._partials(f, p, n, arbfc)
            if derivatives is not None:
                break
            # Label 11. Lambert's problem failed at one of the five points, so draw them in.
            if npdf == 3:
                raise _Return(1)
            arbfc = arbfc / 10.0
            self._record(Event.INCREMENTS_REDUCED, f)
        assert derivatives is not None

        derivatives = step.steered(derivatives, f, step.from_known(self.ro1, self.ro3, self.known), self.one)
        self.d3, self.d1, self.delnm, delnm = step.corrections(derivatives, f, self.hn, self.lmean)
        if not isfinite(abs(self.d3) + abs(self.d1)):
            raise _Return(-2)
        self.ro1old, self.ro3old = self.ro1, self.ro3
        self.ro1 = self.ro1 + self.d3
        self.ro3 = self.ro3 + self.d1
        self.delnm = delnm

        # Section 3.4: the test is on the miss before this step.
        al, r2 = self.useful.al, self.useful.r2
        den = max(self.cr, r2)
        if self.a > 0.0:
            den = max(den, self.given.t12 * sqrt(div(abs(al * (2.0 * self.a - r2)), r2)))
        self.crit = div(f, den)
        self._record(Event.ITERATION, f, self.crit, self.delnm)
        if self.crit * self.crit < CRIVAL:  # Label 13.
            raise _Return(0)
        self.fcold = fc

    def _miss(self) -> tuple[float, float, Vector, Vector]:
        """Label 3. f, fc and the axes P and N, once the last step is neither too long nor an overshoot."""
        g = self.given
        nmodfy = nflmod = 0
        while True:
            num, c = self._calcps(self.ro1, self.ro3)
            if num <= 0:
                if not (self.itnum > 1 and nflmod < 3):
                    raise _LambertFailure
                nflmod = nflmod + 1
                self.d3 = self.d3 / 3.0
                self.d1 = self.d1 / 3.0
                self.ro1 = self.ro1old + self.d3
                self.ro3 = self.ro3old + self.d1
                self._record(Event.STEP_CUT, 0.0, nflmod)
                continue

            sight_line = g.el2, g.em2, g.en2
            self.cr = _dot(sight_line, c)
            self.a = g.gm / self.useful.al if self.useful.al != 0.0 else 0.0
            self.e = 1.0 - self.useful.q * self.useful.al / g.gm
            self.eideg = self.useful.ei * RADIAN

            # Section 3.2: axes P and N across sight line 2, turned so that the miss is (f, 0).
            p = vecmul(*vecmul(*sight_line, *c), *sight_line)
            n = vecmul(*sight_line, *p)
            if rnorm(*n) == 0.0:
                self.crit = self.delnm = 0.0
                self._record(Event.ITERATION)
                raise _Return(0)
            f = div(_dot(p, c), rnorm(*p))
            if not isfinite(abs(f) + abs(self.cr) + self.useful.r2):
                raise _Return(-2)

            # Section 3.5: fc is f times gamma/beta for each known solution.
            fc = f
            for _, _, ro13sq, ro13qu in step.from_known(self.ro1, self.ro3, self.known):
                fc = fc * power(div(ro13qu, ro13sq), self.one / 2.0)

            # Section 3.3: take a doubled miss for an overshoot, and go back by false position.
            if not (self.itnum > 1 and fc > 2.0 * self.fcold and nmodfy < 2):
                return f, fc, p, n
            fsum = fc + self.fcold
            self.ro1 = div(fc * self.ro1old + self.fcold * self.ro1, fsum)
            self.ro3 = div(fc * self.ro3old + self.fcold * self.ro3, fsum)
            self._record(Event.OVERSHOOT, f, fc, self.fcold)
            nmodfy = nmodfy + 1
            self.nmod = self.nmod + 1

    def _partials(self, f: float, p: Vector, n: Vector, arbfc: float) -> step.Partials | None:
        """None if Lambert's problem has no solution at one of the points."""
        pr, enr = rnorm(*p), rnorm(*n)
        nldf = []

        def change(ro1: float, ro3: float) -> tuple[float, float]:
            num, c = self._calcps(ro1, ro3)
            nldf.append(num)
            return div(_dot(p, c), pr) - f, _dot(n, c) / enr

        derivatives = step.partials(
            change, self.ro1, self.ro3, arbfc * self.useful.r1, arbfc * self.useful.r3
        )
        return derivatives if min(nldf) > 0 else None

    def _calcps(self, ro1: float, ro3: float) -> tuple[int, Vector]:
        num, cx, cy, cz, self.useful, _ = calcps(
            self.nhrev, ro1, ro3, self.ind, self.given, self.useful, self.nsteps
        )
        return num, (cx, cy, cz)

    def _record(self, event: Event, f: float = 0.0, first: float = 0.0, second: float = 0.0) -> None:
        if self.lpr:
            self.trace.append(traced(event, self.itnum, self.ro1, self.ro3, f, first, second))


def _common_perpendicular(g: Given) -> tuple[float, float]:
    """The ranges of its feet on sight lines 1 and 3, or zero for a foot that is behind the site."""
    x13 = g.ox3 - g.ox1
    y13 = g.oy3 - g.oy1
    z13 = g.oz3 - g.oz1
    d1 = x13 * g.el1 + y13 * g.em1 + z13 * g.en1
    d3 = x13 * g.el3 + y13 * g.em3 + z13 * g.en3
    d2 = g.el1 * g.el3 + g.em1 * g.em3 + g.en1 * g.en3
    d4 = 1.0 - d2 * d2
    ro1 = (d1 - d3 * d2) / d4 if d4 > 0.0 and d1 - d3 * d2 > 0.0 else 0.0
    ro3 = (d1 * d2 - d3) / d4 if d4 > 0.0 and d1 * d2 - d3 > 0.0 else 0.0
    return ro1, ro3


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
