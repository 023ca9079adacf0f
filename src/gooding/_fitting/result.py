"""One object's result: the centre that it orbits, its orbits, and the warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gooding._astrometry.timescales import utc_text
from gooding._core.constants import ARCSEC, DAY_S
from gooding._fitting import verdict
from gooding._fitting.adjustment import Fit
from gooding._fitting.arc import Arc
from gooding._fitting.orbits import middle_time, orbit_at, residuals_of
from gooding._fitting.plausibility import belongs_elsewhere
from gooding._fitting.ranking import ranked_fits
from gooding._fitting.rows import Rows, median, norm
from gooding._fitting.sites import with_smooth_sites
from gooding._fitting.spread import Spread, sampled
from gooding._model.results import Orbit, Result, ResultStatus
from gooding._model.sightings import Centre
from gooding._model.track import Track

# In arcseconds a second. Few asteroids move faster than the first, and few satellites slower than the second.
_FAST, _SLOW = 5.0, 0.2
_BASELINE_KM = 1.0


@dataclass(frozen=True)
class _Finding:
    """What one centre makes of the sightings. The orbits are at `epoch`, and have no residuals yet."""

    fits: list[Fit]
    epoch: float
    orbits: list[Orbit]
    status: ResultStatus
    warnings: list[str]
    spread: Spread | None

    @cached_property
    def is_astray(self) -> bool:
        point = self.fits[0].point
        return bool(belongs_elsewhere(self.fits[0].arc, point.state[None], point.epoch)[0])


def fit_track(
    track: Track,
    *,
    centre: Centre | None = None,
    epoch: float | None = None,
    forces: Literal["perturbed", "two-body"] = "perturbed",
    left_out: Sequence[str | None] | None = None,
    sigma_arcsec: float | None = None,
) -> Result:
    """Find the orbits of one object. Bad data give a status and warnings, never an exception.

    `epoch` is in days of TDB from J2000; by default it is the time of the middle sighting used. `left_out`
    gives, for each sighting, the reason not to fit it, or None. `sigma_arcsec` is the error of those that
    state none.
    """
    left_out = left_out or [None] * len(track)
    rows = np.array([row for row, reason in enumerate(left_out) if reason is None], dtype=np.intp)
    centre = centre or track.centre
    failed = Result(
        name=track.name,
        centre=centre,
        observations=len(track) + len(track.unplaced),
        status=ResultStatus.FAILED,
        warnings=track.warnings,
    )
    if shortage := _shortage(track, rows):
        return replace(failed, warnings=(*track.warnings, shortage))

    # Wild trial orbits overflow and give NaN, and are dropped for it.
    with np.errstate(all="ignore"):
        track, findings, work = with_smooth_sites(track), [], 0.0
        for body in [centre] if centre else _likely_centres(track, rows):
            arc = Arc(track, rows, body, forces == "perturbed", sigma_arcsec)
            # The second centre has the less time, the more the first took.
            arc.spend(work / 3)
            finding, work = _find(arc), arc.work
            if finding:
                findings.append(finding)
                if finding.status is not ResultStatus.DOUBTFUL and not finding.is_astray:
                    break
        if not findings:
            about = f"about the {centre.title()}" if centre else "about the Sun or the Earth"
            return replace(failed, warnings=(*track.warnings, f"no orbit {about} fits the sightings"))
        finding = findings[1] if len(findings) > 1 and _displaces(findings[1], findings[0]) else findings[0]
        finding.warnings.extend(_centre_remarks(finding, inferred=not centre))
        return _result(failed, finding, epoch, left_out)


def _shortage(track: Track, rows: Rows) -> str | None:
    if len(rows) < 3:
        return f"too few sightings: an orbit needs 3, and {len(rows)} can be used"
    later = np.diff(track.times[rows]) > 1e-3 / DAY_S
    elsewhere = norm(np.diff(track.about["earth"].sites[rows], axis=0)) > _BASELINE_KM
    if not later.any() or np.count_nonzero(later | elsewhere) < 2:
        return "too few sightings: an orbit needs 3 that differ in time or site, and 2 that differ in time"
    return None


def _rate(track: Track, rows: Rows) -> float:
    """The usual motion between sightings, in arcseconds a second."""
    geometry = track.about["sun"][rows]
    elapsed = np.diff(geometry.times) * DAY_S
    return median((norm(np.diff(geometry.sight_lines, axis=0)) / elapsed)[elapsed > 0]) / ARCSEC


def _likely_centres(track: Track, rows: Rows) -> list[Centre]:
    limit = _FAST if track.sightings[0].format in ("mpc80", "ades") else _SLOW
    return ["earth", "sun"] if _rate(track, rows) > limit else ["sun", "earth"]


def _centre_remarks(finding: _Finding, inferred: bool) -> list[str]:
    arc = finding.fits[0].arc
    if finding.is_astray:
        bound = "not bound" if arc.centre == "earth" else "bound"
        return [f"the orbit is {bound} to the Earth; another --centre may suit it better"]
    if inferred and finding.status is not ResultStatus.GOOD and _rate(arc.track, arc.rows) > _SLOW:
        return [f"the object is taken to orbit the {arc.centre.title()}; --centre overrides that"]
    return []


def _displaces(second: _Finding, first: _Finding) -> bool:
    """Whether the less likely centre does better, by the sizes of the residuals themselves."""
    least = max(finding.fits[0].arc.typical_error for finding in (first, second))
    sizes = [np.fmin(norm(finding.fits[0].point.residuals), 1).clip(least) for finding in (first, second)]
    gain = float(np.log(sizes[0] / sizes[1]).mean())
    if first.is_astray != second.is_astray:
        return gain > (-0.5 if first.is_astray else 1.5)
    fit, rival = second.fits[0], first.fits[0]
    return gain > 0.7 and not fit.fits_badly and (fit.count > 3 or rival.fits_badly)


def _find(arc: Arc) -> _Finding | None:
    ranking = ranked_fits(arc)
    if not ranking.fits:
        return None
    fits, epoch = ranking.fits, middle_time(ranking.fits[0])
    first = orbit_at(fits[0], epoch, ())
    if first is None:
        return None
    if fits[0].fits_badly:
        return _Finding(fits[:1], epoch, [first], ResultStatus.DOUBTFUL, verdict.doubts(fits[0], True), None)
    weak = verdict.is_weak(fits[0], first)
    spread = sampled(ranking) if weak or len(fits) > 1 or not ranking.complete else None
    if spread and spread.fits[0] is not fits[0] and (typical := orbit_at(spread.fits[0], epoch, ())):
        first, weak, fits = typical, True, spread.fits
    elif spread and spread.fits[0] is fits[0]:
        fits = spread.fits
    others = [(fit, orbit) for fit in fits[1:] if fit.converged and (orbit := orbit_at(fit, epoch, ()))]
    fits, orbits = [fits[0], *(fit for fit, _ in others)], [first, *(orbit for _, orbit in others)]

    causes = {
        ResultStatus.DOUBTFUL: verdict.doubts(fits[0], weak),
        ResultStatus.AMBIGUOUS: verdict.ambiguity(len(fits), ranking.complete),
        ResultStatus.WEAK: [verdict.weakness(fits[0], first)] if weak else [],
    }
    status = next((status for status, texts in causes.items() if texts), ResultStatus.GOOD)
    warnings = [text for texts in causes.values() for text in texts] + verdict.remarks(fits[0], status)
    return _Finding(fits, epoch, orbits, status, warnings, None if status is ResultStatus.GOOD else spread)


def _result(base: Result, finding: _Finding, epoch: float | None, left_out: Sequence[str | None]) -> Result:
    orbits: Sequence[Orbit | None] = finding.orbits
    warnings, motion = [*base.warnings, *finding.warnings], finding.fits[0].arc.motion
    if epoch is not None:
        orbits = [orbit_at(fit, epoch, ()) for fit in finding.fits]
        if orbits[0] is None:
            warnings.append(
                f"the orbit cannot be followed to the epoch {utc_text(epoch, 0)} UTC, because it strikes "
                "a body or makes too many revolutions; it is given at the middle sighting instead"
            )
            orbits, epoch = finding.orbits, None
    spread = finding.spread.at(motion, finding.epoch if epoch is None else epoch) if finding.spread else None
    pairs = zip(finding.fits, orbits, strict=True)
    return replace(
        base,
        centre=motion.centre,
        status=finding.status,
        warnings=tuple(warnings),
        orbits=tuple(replace(orbit, residuals=residuals_of(fit, left_out)) for fit, orbit in pairs if orbit),
        spread=spread if spread is not None and len(spread) else None,
    )
