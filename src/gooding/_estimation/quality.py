"""How far a fit can be trusted: the rules of the status, and the words that tell the user why."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gooding._astrometry.centres import EARTH
from gooding._astrometry.planets import PLANETS, host_planets
from gooding._core.constants import ARCSEC
from gooding._core.vectors import Floats, Mask, Rows, cross, dot, norm
from gooding._estimation.diagnostics import Diagnostics
from gooding._estimation.fits import Fits
from gooding._estimation.groups import sums
from gooding._estimation.prior import belongs_elsewhere
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import on_spheres, shape, wrapped
from gooding._model.results import ResultStatus
from gooding._model.track import Tracks

_POLAR_RADIUS_KM, _SYNCHRONOUS_KM, _TURNS_A_DAY = 6356.752, 42_164.2, 1.002737812


class Quality(Diagnostics):
    """Of each object's first orbit, with its elements and sigmas (m, 8) at the middle sighting."""

    def __init__(self, fits: Fits, tracks: Tracks, elements: Floats, sigmas: Floats) -> None:
        super().__init__(fits)
        self.tracks, self.elements, self.sigmas = tracks, elements, sigmas
        self.unit = "nights" if self.arcs.centre == "sun" else "passes"

    @cached_property
    def is_weak(self) -> Mask:
        """Whether the sightings leave the size, the shape or the plane loose, or nothing checks them."""
        (a, q, e), sigmas, regime = self.elements.T[:3], self.sigmas.T, self.regime
        size = np.where((self.arcs.centre == "earth") & (e < 0.9), sigmas[0] / abs(a), sigmas[1] / q)
        firm = (size < regime.weak_size) & (sigmas[2] < regime.weak_e * np.maximum(e, 1))
        weak: Mask = ~(firm & (sigmas[3] < regime.weak_i_deg)) | (2 * self.counts <= self.fits.sizes)
        return weak

    @cached_property
    def below_horizon(self) -> Floats:
        """How many sightings are."""
        rows = self.arcs.rows[self.rows]
        seen = self.tracks.about["earth"][rows]
        dip = np.arccos(_POLAR_RADIUS_KM / norm(seen.sites).clip(_POLAR_RADIUS_KM))
        below = dot(seen.sight_lines, self.tracks.zeniths[rows]) < -np.sin(dip + SETTINGS.horizon_margin)
        return sums(below, self.owners, len(self.fits))

    @cached_property
    def dropped(self) -> tuple[Rows, Rows]:
        """How many sightings lie in whole passes before the first that is used, and after the last."""
        kept = (self.pass_counts > 0)[self.passes]
        before, (firsts, stops) = np.cumsum(kept), (self.fits.offsets[:-1], self.fits.offsets[1:])
        first = np.searchsorted(before, before[firsts] - kept[firsts], "right")
        return first - firsts, stops - 1 - np.searchsorted(before, before[stops - 1])

    @cached_property
    def unchecked(self) -> Mask:
        """For each pass of a long arc, whether the orbit meets its place whatever that is."""
        leverage = self.sum_by_pass(self.fits.leverages)
        alone: Mask = (leverage > SETTINGS.unchecked_leverage) & self.is_long[self.pass_owners]
        return alone

    @cached_property
    def is_trimmed(self) -> Mask:
        """Whether an unchecked pass has lost half its sightings, or so many that they show no more than a rate."""
        trimmed = (self.pass_counts < self.pass_totals) & (self.pass_counts <= np.maximum(self.pass_totals / 2, 2))
        return self.count_passes(self.unchecked & trimmed) > 0

    @cached_property
    def is_forced(self) -> Mask:
        """Whether an unchecked pass needs wider errors than the scatter within the tracklets explains."""
        widened = self.sum_by_pass(self.fits.added_variances * self.fits.used) > 0
        excess = self.excess_over(self.scatters[1]) > SETTINGS.forced_ratio
        forced: Mask = (self.count_passes(self.unchecked & widened) > 0) & excess
        return forced

    @cached_property
    def is_improbable(self) -> Mask:
        """Whether so few passes that they cannot check it give an orbit of a very rare kind."""
        excess = self.elements[:, 2] - 1
        improbable: Mask = (excess > SETTINGS.open_e) & (self.passes_used > 1) & (self.passes_used < 3)
        return improbable

    @cached_property
    def runs_underground(self) -> Mask:
        q, e, _ = shape(self.fits.states, self.arcs.body.mu)
        underground: Mask = (self.arcs.centre == "earth") & (e < 1) & (q < EARTH.radius) & ~self.is_weak
        return underground

    @cached_property
    def keeps_station(self) -> Mask:
        """Whether, over many weeks, every sighting falls within a slot of longitude narrower than the orbit
        would swing each day. Sightings at one hour cannot tell station-keeping from eccentricity."""
        a, _, e = self.elements.T[:3]
        held = (abs(a / _SYNCHRONOUS_KM - 1) < 0.01) & (self.arcs.days[self.fits.objects] > SETTINGS.keeping_days)
        held &= self.arcs.centre == "earth"
        for index in np.flatnonzero(held):
            rows = self.used_rows(index)
            x, y, _ = on_spheres(self.arcs.sites[rows], self.arcs.sight_lines[rows], a[index]).T
            longitudes = np.arctan2(y, x) - _TURNS_A_DAY * 2 * np.pi * self.arcs.times[rows]
            held[index] = np.ptp(wrapped(longitudes - longitudes[0])) < e[index] - self.regime.weak_e
        return held

    def used_rows(self, index: int) -> Rows:
        own = slice(*self.fits.offsets[index : index + 2])
        rows: Rows = self.rows[own][self.fits.used[own]]
        return rows

    @cached_property
    def hosts(self) -> Rows:
        """The planet to which an object about the Sun is bound, or -1."""
        if self.arcs.centre == "earth":
            return np.full(len(self.fits), -1)
        return host_planets(self.fits.states, self.fits.epochs)

    def rms_text(self, index: int) -> str:
        rms, stated = self.weighted_rms[index] / ARCSEC, self.stated_rms[index] / ARCSEC
        return f'{rms:.1f}" against stated or default errors of {stated:.1f}"'

    def unused_text(self, index: int) -> str:
        return f"{self.totals[index] - self.counts[index]:.0f} of the {self.totals[index]} sightings"

    @property
    def causes(self) -> str:
        return "a manoeuvre, " * (self.arcs.centre == "earth") + "a second object, or a wrong site or time"


def _weakness(of: Quality, index: int) -> str:
    rows = of.used_rows(index)
    times, lines, error = of.arcs.times[rows], of.arcs.sight_lines[rows], of.usual_errors[index]
    arc = f"{len(rows)} sightings over {_duration_text(times[-1] - times[0])}"
    text = f"the orbit is poorly determined: the arc ({arc}) is too short or sparse to fix it"
    pole = cross(lines[0], lines[-1])
    curvature = abs(dot(lines, pole)).max() / max(float(norm(pole)), 1e-300)
    if curvature < SETTINGS.faint_curvature * error:
        sizes = f'{curvature / ARCSEC:.2f}" against errors of {error / ARCSEC:.2f}"'
        text += f", and the curvature of its path is near the noise ({sizes})"
    if len(rows) == 3:
        text += "; three sightings can always be met exactly, so nothing checks them"
    return text + "; see the sigmas and the spread of orbits"


def _duration_text(days: float) -> str:
    for size, unit in ((1, "days"), (24, "hours"), (1440, "minutes")):
        if days * size >= 2:
            return f"{days * size:.0f} {unit}"
    return f"{days * 86_400:.2g} seconds" if days * 86_400 < 10 else f"{days * 86_400:.0f} seconds"


def _moon_text(of: Quality, index: int) -> str:
    planet = list(PLANETS)[of.hosts[index]]
    if planet == "Earth":
        return "the orbit is bound to the Earth, so --centre earth suits it better"
    return f"the object is bound to {planet}, as a moon is, so its elements about the Sun mean little"


@dataclass(frozen=True)
class Rule:
    status: ResultStatus
    """`GOOD` for a remark, which changes no status."""
    holds: Callable[[Quality], Mask]
    text: Callable[[Quality, int], str]
    suspect: bool = False
    """Whether the sightings may not be of one unpowered object."""


_GOOD, _WEAK, _DOUBTFUL = ResultStatus.GOOD, ResultStatus.WEAK, ResultStatus.DOUBTFUL
RULES = (
    Rule(
        _DOUBTFUL,
        lambda of: of.below_horizon > SETTINGS.stray_share * of.totals,
        lambda of, k: f"{of.below_horizon[k]:.0f} of the {of.totals[k]} sightings are below the horizon, so the "
        "orbit may be wrong: check the sign of the site's longitude (east is positive), its latitude, and the times",
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.fits_badly,
        lambda of, k: f"no orbit fits well: the residuals are {of.rms_text(k)}, and follow a pattern",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: (of.counts < SETTINGS.min_share_used * of.totals) | (of.counts < of.totals) & (of.counts <= 4),
        lambda of, k: "most sightings are unused: " * int(2 * of.counts[k] < of.totals[k])
        + f"the orbit does not fit {of.unused_text(k)}",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: (of.passes_lost > 0)
        & ((of.passes_used < SETTINGS.min_share_used * (of.passes_used + of.passes_lost)) | (of.passes_used <= 3)),
        lambda of, k: f"the orbit does not fit {of.passes_lost[k]:.0f} of the "
        f"{of.passes_lost[k] + of.passes_used[k]:.0f} {of.unit}",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.dropped[1] > 1,
        lambda of, k: f"the newest {of.dropped[1][k]} sightings do not fit, so the orbit does not hold at their date",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.is_trimmed,
        lambda of, k: "the orbit reaches a lone tracklet only by setting some of its sightings aside",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.is_forced,
        lambda of, k: f"the orbit reaches a lone tracklet only by widening the errors: the residuals are {of.rms_text(k)}",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.is_improbable,
        lambda of, k: f"only a hyperbola of e = {of.elements[k, 2]:.1f} joins the two {of.unit}",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.runs_underground,
        lambda of, k: f"the orbit runs underground, with its perigee {EARTH.radius - of.elements[k, 1]:.0f} km "
        "below the surface",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.keeps_station,
        lambda of, k: "the object keeps its longitude as a satellite does by manoeuvres, which the fit may have "
        "taken for eccentricity; the orbit may be wrong (fit a week or two alone, or observe at another hour)",
    ),
    Rule(_DOUBTFUL, lambda of: of.hosts >= 0, _moon_text),
    Rule(_DOUBTFUL, lambda of: ~of.fits.converged & ~of.is_weak, lambda of, k: "the fit did not converge", suspect=True),
    Rule(_WEAK, lambda of: of.is_weak, _weakness),
    Rule(
        _GOOD,
        lambda of: (of.widening > SETTINGS.widened_ratio) & ~of.fits_badly,
        lambda of, k: f"the residuals are {of.rms_text(k)}; the orbit's errors are widened to match",
    ),
    Rule(
        _GOOD,
        lambda of: (of.counts >= SETTINGS.min_share_used * of.totals) & (of.counts < np.minimum(0.9 * of.totals, of.totals - 2)),
        lambda of, k: f"{of.unused_text(k)} do not fit, and are set aside",
    ),
    Rule(
        _GOOD,
        lambda of: of.dropped[0] > 1,
        lambda of, k: f"the first {of.dropped[0][k]} sightings are all set aside, so the orbit may not hold at their dates",
    ),
    Rule(
        _GOOD,
        lambda of: (of.below_horizon > 0) & (of.below_horizon <= SETTINGS.stray_share * of.totals),
        lambda of, k: f"{of.below_horizon[k]:.0f} of the sightings are below the horizon: check their sites and times",
    ),
    Rule(
        _GOOD,
        lambda of: (of.fits.sizes == 7) & (of.fits.states[:, 6] < -3 * of.fits.roots[:, 6, 6].__abs__() * np.sqrt(of.inflation)),
        lambda of, k: "the fitted drag is negative: it stands for a manoeuvre or for sunlight, and may not last",
    ),
    Rule(
        _GOOD,
        lambda of: (of.arcs.centre == "earth") & belongs_elsewhere(of.arcs, of.fits.states, of.fits.epochs),
        lambda of, k: "the orbit is not bound to the Earth; another --centre may suit it better",
    ),
)


def verdicts(of: Quality, listed: int = 1, complete: bool = True) -> list[tuple[ResultStatus, tuple[str, ...]]]:
    """Each fit's status and warnings, where `listed` orbits fit its sightings."""
    held = np.array([rule.holds(of) for rule in RULES])
    found: list[tuple[ResultStatus, tuple[str, ...]]] = [(_GOOD, ())] * len(of.fits)
    for index in np.flatnonzero(held.any(axis=0) | (listed > 1 or not complete)).tolist():
        rules = [rule for rule, holds in zip(RULES, held[:, index], strict=True) if holds]
        texts = {status: [rule.text(of, index) for rule in rules if rule.status is status] for status in _ORDER}
        if (first := next((place for place, rule in enumerate(rules) if rule.suspect), None)) is not None:
            texts[_DOUBTFUL][first] += f"; the orbit may be wrong (look for {of.causes})"
        if listed > 1 or not complete:
            count = f"{listed} orbits fit" if complete else f"more orbits may fit than the {listed} listed"
            texts[ResultStatus.AMBIGUOUS].append(
                f"the sightings are ambiguous: {count}; the likeliest is first, but only more sightings can decide"
            )
        status = next(status for status in _ORDER if texts[status])
        found[index] = status, tuple(text for each in texts.values() for text in each)
    return found


_ORDER = (_DOUBTFUL, ResultStatus.AMBIGUOUS, _WEAK, _GOOD)
