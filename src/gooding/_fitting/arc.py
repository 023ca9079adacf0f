"""The sightings to be fitted, about one centre, with their errors and their passes."""

import math

import numpy as np

from gooding._astrometry.centres import CENTRES
from gooding._astrometry.frames import east_and_north
from gooding._core.vectors import Floats
from gooding._engine.conics import DriftingConics
from gooding._ephemeris.propagation import Propagator
from gooding._fitting.noise import Errors, stated_errors
from gooding._fitting.regimes import REGIMES
from gooding._fitting.rows import Rows, dot, median
from gooding._model.sightings import Centre
from gooding._model.track import Geometry, Track

# Work is counted, not timed, so that results repeat. A unit is about a microsecond.
_ALLOWANCE, _ALLOWANCE_A_SIGHTING = 3e6, 300


class Arc:
    """`rows` of a track. A part of the arc is a `slice` of it that holds whole passes."""

    def __init__(
        self, track: Track, rows: Rows, centre: Centre, perturbed: bool, sigma_arcsec: float | None
    ) -> None:
        self.centre, self.body, self.regime = centre, CENTRES[centre], REGIMES[centre]
        self.track, self.rows, self.perturbed = track, rows, perturbed
        self.motion = Propagator(centre, perturbed=perturbed)
        self.j2 = self.regime.j2 if perturbed else 0.0
        self.geometry = track.about[centre][rows]
        self.times = self.geometry.times
        self.whole = slice(0, len(rows))

        names: dict[str, int] = {}
        stations = np.array([names.setdefault(row.station, len(names)) for row in track.sightings])
        self.stations, self.station_count = stations[rows], len(names)
        compass = np.array(east_and_north(track.about[centre].sight_lines)).transpose(1, 0, 2)
        rates = _rates(track.about[centre], compass, stations, self.regime.pass_gap_days)
        self.track_errors = stated_errors(track, centre, rates, sigma_arcsec)
        self.errors = Errors(self.track_errors.axes[rows], self.track_errors.variances[rows])
        self.error_axes: Floats = self.errors.axes @ compass[rows]
        """(n, 2, 3): the axes of each error ellipse, in space."""
        self.typical_error = math.sqrt(median(self.errors.variances.sum(axis=1)) / 2)
        self.worst_error = max(self.regime.worst_error, 5 * self.typical_error)

        pauses = self.times[1:] - self.times[:-1] > self.regime.pass_gap_days
        self.passes: Rows = np.concatenate([[0], np.cumsum(pauses)])
        self.pass_edges: Rows = np.concatenate([[0], np.flatnonzero(pauses) + 1, [len(rows)]])
        self.work, self.most_fitted = 0.0, 0

    def __len__(self) -> int:
        return len(self.rows)

    def conics(self, part: slice) -> DriftingConics:
        j2 = 0.0 if self.is_short(part) else self.j2
        return DriftingConics(self.body.mu, j2, self.body.radius, self.regime.top_speed)

    def days(self, part: slice) -> float:
        return float(self.times[part.stop - 1] - self.times[part.start])

    def is_short(self, part: slice) -> bool:
        return self.days(part) <= self.regime.short_days

    def pass_count(self, part: slice) -> int:
        return int(self.passes[part.stop - 1] - self.passes[part.start]) + 1

    def of_passes(self, first: int, last: int) -> slice:
        return slice(int(self.pass_edges[first]), int(self.pass_edges[last + 1]))

    def next_pass(self, part: slice) -> slice:
        """The nearest pass outside a part that is not the whole."""
        before = self.times[part.start] - self.times[part.start - 1] if part.start else math.inf
        after = self.times[part.stop] - self.times[part.stop - 1] if part.stop < len(self) else math.inf
        number = int(self.passes[part.start - 1 if before < after else part.stop])
        return self.of_passes(number, number)

    def widened(self, part: slice, factor: float) -> slice:
        """The part with the next pass, and all others within `factor` times its length of it."""
        nearest, reach = self.next_pass(part), factor * self.days(part)
        first = min(nearest.start, int(np.searchsorted(self.times, self.times[part.start] - reach)))
        stop = max(nearest.stop, int(np.searchsorted(self.times, self.times[part.stop - 1] + reach, "right")))
        return self.of_passes(self.passes[first], self.passes[stop - 1])

    def spend(self, work: float) -> None:
        self.work += work

    def has_spent(self, share: float) -> bool:
        """Whether this share of the allowance of work is gone."""
        return self.work > share * (_ALLOWANCE + _ALLOWANCE_A_SIGHTING * len(self))


def _rates(geometry: Geometry, compass: Floats, stations: Rows, gap_days: float) -> Floats:
    """The motion on the sky (n, 2), from each sighting to the next or last of its station and pass."""
    order = np.argsort(stations, kind="stable")
    earlier, later = order[:-1], order[1:]
    elapsed = geometry.times[later] - geometry.times[earlier]
    close = (stations[earlier] == stations[later]) & (elapsed > 1e-8) & (elapsed < gap_days)
    earlier, later = earlier[close], later[close]
    motion = np.full((len(geometry), 3), np.nan)
    motion[later] = (geometry.sight_lines[later] - geometry.sight_lines[earlier]) / elapsed[close, None]
    motion[earlier] = motion[later]
    # A wrong line seems to move fast, which would widen its own error enough to excuse it.
    speeds = np.sqrt(dot(motion, motion))
    for count in range(1, min(3, len(later))):
        near = geometry.times[later[count:]] - geometry.times[earlier[:-count]] < gap_days
        pairs = later[count:][near], earlier[:-count][near]
        for own, other in (pairs, pairs[::-1]):
            slower = speeds[other] < speeds[own] / 3
            motion[own[slower]] = motion[other[slower]]
    return dot(compass, motion[:, None])
