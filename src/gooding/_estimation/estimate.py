"""From objects' tracks to their results: the centre, the orbits, the spread and the status."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gooding._astrometry.timescales import utc_text
from gooding._core.constants import ARCSEC, DAY_S
from gooding._core.vectors import Floats, Mask, Rows, norm
from gooding._engine.correction import Errors
from gooding._estimation.arcs import Arcs
from gooding._estimation.correction.force_parameters import with_outgassing_if_shown
from gooding._estimation.correction.search import Ranking, search
from gooding._estimation.fits import Budget, Fits, corrected
from gooding._estimation.groups import medians, owners_of
from gooding._estimation.jitter import with_smooth_sites
from gooding._estimation.orbits import AtEpoch, orbits_of
from gooding._estimation.quality import Quality, verdicts
from gooding._estimation.routine import MIN_SIGHTINGS, routine_fits
from gooding._estimation.settings import SETTINGS
from gooding._estimation.uncertainty.spread import Spread, spread_of
from gooding._io.packing import is_comet
from gooding._model.results import Result, ResultStatus
from gooding._model.sightings import Centre
from gooding._model.track import Tracks

_OTHER: dict[Centre, Centre] = {"sun": "earth", "earth": "sun"}
# In arcseconds a second. It only says which centre to try first.
_SATELLITE_RATE = 1.0
_SAME_TIME_DAYS, _SAME_SITE_KM = 1e-3 / DAY_S, 1.0
# Objects are fitted together only within such a time, for the planets must be placed over all of it.
_BATCH_DAYS = 1000.0


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's choices that hold for every object, checked."""

    centre: Centre | None = None
    epoch: float | None = None
    """In days of TDB from J2000. By default, the time of the middle sighting used."""
    forces: Literal["perturbed", "two-body"] = "perturbed"
    sigma_arcsec: float | None = None
    """The error of sightings that state none."""
    aberrated: bool | None = None
    refracted: bool | None = None


@dataclass(frozen=True)
class _Finding:
    """What one centre makes of one object."""

    orbits: AtEpoch
    quality: Quality
    status: ResultStatus
    warnings: tuple[str, ...]
    spread: Spread | None


class Estimator:
    """Bad data give a status and warnings, never an exception. No object's result depends on the others."""

    def __init__(self, tracks: Tracks, options: Options) -> None:
        self.tracks, self.options = with_smooth_sites(tracks), options
        self._arcs: dict[tuple[Centre, Centre], Arcs] = {}
        self._fitted = np.flatnonzero(tracks.left_out.equals(None))
        self._owners = owners_of(tracks.offsets)[self._fitted]
        self._counts = np.bincount(self._owners, minlength=len(tracks))

    @np.errstate(all="ignore")  # Wild trial orbits overflow and give NaN, and are dropped for it.
    def routine_results(self) -> dict[int, Result]:
        """Those of the objects that need no search."""
        results = {}
        for centre in set(self._first_centres):
            chosen = np.flatnonzero((self._counts >= MIN_SIGHTINGS) & (np.array(self._first_centres) == centre))
            arcs = self._fitted_arcs(centre, chosen)
            short = arcs.days <= arcs.regime.short_days
            periods = arcs.times[arcs.offsets[:-1]] // _BATCH_DAYS
            for period in np.unique(periods[short]):
                batch = np.flatnonzero(short & (periods == period))
                results |= self._routine_results(arcs.objects(batch), chosen[batch])
        return results

    def _routine_results(self, arcs: Arcs, objects: Rows) -> dict[int, Result]:
        fits = routine_fits(arcs)
        if not len(fits):
            return {}
        found, objects = AtEpoch(fits), objects[fits.objects]
        quality = Quality(fits, self.tracks, found.elements, found.sigmas)
        judged = verdicts(quality)
        done = np.array([status is ResultStatus.GOOD for status, _ in judged]) & self._rules_out_other(quality, objects)
        done &= ~self._may_be_comet(found.elements[:, 2], objects) | (quality.passes_used <= SETTINGS.comet_nights)
        if self.options.epoch is not None:
            found = AtEpoch(fits, self.options.epoch)
        orbits = orbits_of(found, self.tracks, self._every_sighting(arcs.centre))
        return {
            index: self._result(index, *verdict, centre=arcs.centre, orbits=(orbit,))
            for index, verdict, orbit, kept in zip(objects.tolist(), judged, orbits, done & found.reached, strict=True)
            if kept
        }

    @np.errstate(all="ignore")
    def result(self, index: int) -> Result:
        """That of any object, by the search."""
        stated = self.options.centre or self.tracks.centres[index]
        if shortage := self._shortage(index):
            return self._result(index, ResultStatus.FAILED, (shortage,), centre=stated)
        budget, centre = Budget(int(self._counts[index])), self._first_centres[index]
        finding = self._find(index, centre, budget)
        settled = finding and finding.status is ResultStatus.GOOD and self._rules_out_other(finding.quality, [index])[0]
        slow = finding and self._rates[index] < SETTINGS.min_satellite_rate
        if not (stated or settled or slow):
            budget.left = max(budget.left, budget.whole / 2)
            rival = self._find(index, _OTHER[centre], budget)
            finding = min(filter(None, (finding, rival)), key=lambda each: self._score(each, index), default=None)
        if finding is None:
            about = f"about the {stated.title()}" if stated else "about the Sun or the Earth"
            return self._result(index, ResultStatus.FAILED, (f"no orbit {about} fits the sightings",), centre=stated)
        return self._finished(index, finding, inferred=not stated)

    def _find(self, index: int, centre: Centre, budget: Budget) -> _Finding | None:
        ranking = search(self._fitted_arcs(centre, np.array([index])), budget)
        if ranking is None:
            return None
        if len(ranking.fits) == 1:
            fit = with_outgassing_if_shown(ranking.fits, is_comet(self.tracks.names[index]), budget)
            ranking = replace(ranking, fits=fit)
        found, quality = self._judged(ranking.fits)
        if not found.reached[0]:
            return None
        spread = None
        if quality.fits_badly[0]:
            ranking = Ranking(ranking.fits[:1], np.ones(1), True)
            found, quality = self._judged(ranking.fits)
        elif quality.is_weak[0] or len(ranking.fits) > 1 or not ranking.complete:
            spread = spread_of(ranking, budget)
            if spread.fits is not ranking.fits:
                found, quality = self._judged(spread.fits)
        ((status, warnings),) = verdicts(quality, int(found.reached.sum()), ranking.complete)
        return _Finding(found, quality, status, warnings, None if status is ResultStatus.GOOD else spread)

    def _judged(self, fits: Fits) -> tuple[AtEpoch, Quality]:
        """All at the first one's middle sighting, and the quality of that one."""
        found = AtEpoch(fits[:1])
        quality = Quality(found.fits, self.tracks, found.elements, found.sigmas)
        return (AtEpoch(fits, float(found.epochs[0])) if len(fits) > 1 else found), quality

    def _finished(self, index: int, finding: _Finding, inferred: bool) -> Result:
        found, warnings, epoch = finding.orbits, finding.warnings, self.options.epoch
        centre = found.fits.arcs.centre
        if inferred and finding.status is not ResultStatus.GOOD and self._rates[index] > SETTINGS.telling_rate:
            warnings += (f"the object is taken to orbit the {centre.title()}; --centre overrides that",)
        if epoch is not None:
            if (moved := AtEpoch(found.fits, epoch)).reached[0]:
                found = moved
            else:
                warnings += (
                    f"the orbit cannot be followed to the epoch {utc_text(epoch, 0)} UTC, because it strikes "
                    "a body or makes too many revolutions; it is given at the middle sighting instead",
                )
        orbits = orbits_of(found, self.tracks, self._every_sighting(centre))
        reached = tuple(orbit for orbit, kept in zip(orbits, found.reached, strict=True) if kept)
        spread = finding.spread.at(float(found.epochs[0])) if finding.spread else None
        return self._result(index, finding.status, warnings, centre=centre, orbits=reached, spread=spread)

    def _result(self, index: int, status: ResultStatus, warnings: tuple[str, ...], **found: object) -> Result:
        tracks = self.tracks
        return Result(
            name=tracks.names[index],
            observations=int(tracks.offsets[index + 1] - tracks.offsets[index]) + len(tracks.unplaced[index]),
            status=status,
            warnings=tracks.warnings[index] + warnings,
            **found,  # type: ignore[arg-type]
        )

    def _score(self, finding: _Finding, index: int) -> float:
        """That of the first orbit, with the same errors whichever the centre."""
        fit = finding.quality.fits
        if fit.arcs.centre == "earth":
            arc = self._fitted_arcs("earth", np.array([index]), errors_as="sun")
            problem = arc, arc.forces(integrated=True, secular=False), Errors.WITH_OUTLIERS, fit.states, fit.pivots
            fit = corrected(*problem, Budget(0), sizes=fit.sizes, max_steps=0)
        return float(fit.scores[0])

    def _rules_out_other(self, of: Quality, objects: Rows | list[int]) -> Mask:
        """Whether a good orbit leaves no room for one about the other centre."""
        nearest, farthest = SETTINGS.regime(_OTHER[of.arcs.centre]).ranges
        ranges = of.fits.ranges * of.arcs.body.km_per_unit / self._every_km(_OTHER[of.arcs.centre])
        stated = [bool(self.options.centre or self.tracks.centres[each]) for each in objects]
        ruled_out: Mask = stated | of.is_checked | (ranges < nearest) | (ranges > farthest)
        return ruled_out

    @staticmethod
    def _every_km(centre: Centre) -> float:
        from gooding._astrometry.centres import CENTRES

        return CENTRES[centre].km_per_unit

    def _may_be_comet(self, e: Floats, objects: Rows) -> Mask:
        named = [is_comet(self.tracks.names[each]) for each in objects.tolist()]
        cometary: Mask = named | (e > SETTINGS.cometary_e)
        return cometary

    def _every_sighting(self, centre: Centre, errors_as: Centre | None = None) -> Arcs:
        key = centre, errors_as or centre
        if key not in self._arcs:
            perturbed = self.options.forces == "perturbed"
            self._arcs[key] = Arcs.of(self.tracks, centre, perturbed, self.options.sigma_arcsec, errors_as)
        return self._arcs[key]

    def _fitted_arcs(self, centre: Centre, objects: Rows, errors_as: Centre | None = None) -> Arcs:
        arcs = self._every_sighting(centre, errors_as).objects(objects)
        if len(self._fitted) == len(self.tracks.times):
            return arcs
        return arcs.sightings(np.flatnonzero(self.tracks.left_out[arcs.rows].equals(None)))

    @cached_property
    def _rates(self) -> Floats:
        """Each object's usual motion between sightings, in arcseconds a second."""
        seen = self.tracks.about["sun"][self._fitted]
        elapsed = np.diff(seen.times) * DAY_S
        pairs = (np.diff(self._owners) == 0) & (elapsed > 0)
        rates = norm(np.diff(seen.sight_lines, axis=0))[pairs] / elapsed[pairs] / ARCSEC
        return medians(rates, self._owners[1:][pairs], len(self.tracks))

    @cached_property
    def _first_centres(self) -> list[Centre]:
        fast = (self._rates > _SATELLITE_RATE).tolist()
        return [
            self.options.centre or stated or ("earth" if is_fast else "sun")
            for stated, is_fast in zip(self.tracks.centres, fast, strict=True)
        ]

    def _shortage(self, index: int) -> str | None:
        seen = self.tracks.about["earth"][self._fitted[slice(*np.searchsorted(self._owners, [index, index + 1]))]]
        if len(seen) < 3:
            return f"too few sightings: an orbit needs 3, and {len(seen)} can be used"
        later = np.diff(seen.times) > _SAME_TIME_DAYS
        if not later.any() or np.count_nonzero(later | (norm(np.diff(seen.sites, axis=0)) > _SAME_SITE_KM)) < 2:
            return "too few sightings: an orbit needs 3 that differ in time or site, and 2 that differ in time"
        return None
