"""A run of whole passes of one object, and the model under which it is fitted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gooding._core.vectors import Floats, Rows, norm
from gooding._engine.correction import Errors, Forces
from gooding._estimation.arcs import Arcs
from gooding._estimation.fits import Budget, Fits, corrected
from gooding._estimation.groups import evenly
from gooding._estimation.settings import SETTINGS


@dataclass(frozen=True, eq=False)
class SubArc:
    """The passes from `first` to `last` of `whole`, which is one object's arc."""

    whole: Arcs
    budget: Budget
    first: int
    last: int
    epoch_row: int
    """The sighting of `whole` at whose time states are given."""
    integrated: bool = False

    @staticmethod
    def of(whole: Arcs, budget: Budget, first: int, last: int) -> "SubArc":
        """With its epoch at the sighting nearest to the middle of its time."""
        start, stop = np.searchsorted(whole.passes, [first, last + 1])
        times = whole.times[start:stop]
        return SubArc(
            whole, budget, first, last, int(start + abs(times - (times[0] + times[-1]) / 2).argmin())
        )

    @cached_property
    def edges(self) -> Rows:
        """The first row of each of its passes, and the row after the last."""
        return np.searchsorted(self.whole.passes, np.arange(self.first, self.last + 2))

    @property
    def pass_count(self) -> int:
        return self.last - self.first + 1

    @property
    def is_whole(self) -> bool:
        return self.first == 0 and self.last == int(self.whole.passes[-1])

    @property
    def days(self) -> float:
        return float(self.whole.times[self.edges[-1] - 1] - self.whole.times[self.edges[0]])

    @property
    def is_short(self) -> bool:
        return self.days <= self.whole.regime.short_days

    @property
    def epoch(self) -> float:
        return float(self.whole.times[self.epoch_row])

    @property
    def forces(self) -> Forces:
        return self.whole.forces(integrated=self.integrated, secular=not self.is_short)

    @cached_property
    def rows(self) -> Rows:
        """Those of `whole` that are fitted. A conic takes as many from each pass, or from evenly spaced
        ones."""
        edges, most = self.edges, SETTINGS.max_conic_rows
        if self.integrated or edges[-1] - edges[0] <= most:
            return np.arange(edges[0], edges[-1])
        passes = evenly(self.pass_count, most if edges[-1] - edges[0] < 2 * self.pass_count else most // 2)
        samples = [edges[k] + evenly(edges[k + 1] - edges[k], most // len(passes)) for k in passes]
        return np.unique(np.concatenate([*samples, [self.epoch_row]]))

    @cached_property
    def pivot(self) -> int:
        """The sighting at the epoch, in `arc`."""
        return int(np.searchsorted(self.rows, self.epoch_row))

    @cached_property
    def arc(self) -> Arcs:
        """Those sightings. Over a long time, their errors take in those of the secular model."""
        whole, regime = self.whole, self.whole.regime
        arc = whole if len(self.rows) == len(whole.times) else whole.sightings(self.rows)
        if self.integrated or self.is_short or not whole.perturbed:
            return arc
        elapsed = abs(arc.times - self.epoch)
        errors = (regime.conic_error + regime.conic_drift * elapsed) / (
            1 + (regime.conic_days / elapsed) ** 2
        )
        # The error changes little within a pass, so each later sighting is taken relative to the first.
        firsts = np.searchsorted(arc.passes, arc.passes)
        lags = np.arange(len(firsts)) - firsts
        changes = (
            norm(arc.sight_lines - arc.sight_lines[firsts])
            + (arc.times - arc.times[firsts]) / regime.conic_change_days
        )
        errors = np.where(lags > 0, np.hypot(errors * changes.clip(0, 1), errors - errors[firsts]), errors)
        shared = arc.variances[firsts].mean(axis=1) * (lags > 0)
        return arc.with_variances(arc.variances + (errors**2 + shared)[:, None], lags)

    @property
    def elapsed(self) -> Floats:
        """From the epoch to each sighting of `arc`, in the centre's unit of time."""
        return (self.arc.times - self.epoch) * self.whole.body.units_per_day

    def conic_fits(
        self, starts: Floats, first_floors: Floats | float = 0.0, priors: Floats | None = None
    ) -> Fits:
        size = 7 if self.forces.j2 and len(self.whole.times) > 3 else 6
        return corrected(
            *(self.arc, self.forces, Errors.WITH_FLOORS, starts, self.pivot, self.budget),
            sizes=size,
            priors=priors,
            first_floors=first_floors,
        )

    def next_pass(self) -> int:
        """The nearest outside a sub-arc that is not the whole."""
        times, start, stop = self.whole.times, self.edges[0], self.edges[-1]
        before = times[start] - times[start - 1] if start else math.inf
        after = times[stop] - times[stop - 1] if stop < len(times) else math.inf
        return self.first - 1 if before < after else self.last + 1

    def extended(self, growth: float) -> "SubArc":
        """With the next pass, and all others within `growth` times its length of it."""
        times, passes, reach = (
            self.whole.times,
            self.whole.passes,
            growth * self.days if growth < math.inf else growth,
        )
        first = passes[np.searchsorted(times, times[self.edges[0]] - reach)]
        last = passes[np.searchsorted(times, times[self.edges[-1] - 1] + reach, "right") - 1]
        return replace(self, first=min(int(first), self.next_pass()), last=max(int(last), self.next_pass()))
