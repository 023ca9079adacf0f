"""The rules of the status, and the words that tell the user why."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gooding._astrometry.centres import EARTH
from gooding._astrometry.planets import PLANETS
from gooding._core.constants import ARCSEC
from gooding._core.vectors import Mask, cross, dot, norm
from gooding._estimation.prior import belongs_elsewhere
from gooding._estimation.quality import Quality
from gooding._estimation.settings import SETTINGS
from gooding._model.results import ResultStatus

_GOOD, _WEAK, _DOUBTFUL = ResultStatus.GOOD, ResultStatus.WEAK, ResultStatus.DOUBTFUL
_ORDER = (_DOUBTFUL, ResultStatus.AMBIGUOUS, _WEAK, _GOOD)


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


RULES = (
    Rule(
        _DOUBTFUL,
        lambda of: of.below_horizon > SETTINGS.stray_share * of.totals,
        lambda of, k: (
            f"{of.below_horizon[k]:.0f} of the {of.totals[k]} sightings are below the horizon, so the "
            "orbit may be wrong: check the sign of the site's longitude (east is positive), its latitude, "
            "and the times"
        ),
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.fits_badly,
        lambda of, k: f"no orbit fits well: the residuals are {of.rms_text(k)}, and follow a pattern",
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: (
            (of.counts < SETTINGS.min_share_used * of.totals) | (of.counts < of.totals) & (of.counts <= 4)
        ),
        lambda of, k: (
            "most sightings are unused: " * int(2 * of.counts[k] < of.totals[k])
            + f"the orbit does not fit {of.unused_text(k)}"
        ),
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: (
            (of.passes_lost > 0)
            & (
                (of.passes_used < SETTINGS.min_share_used * (of.passes_used + of.passes_lost))
                | (of.passes_used <= 3)
            )
        ),
        lambda of, k: (
            f"the orbit does not fit {of.passes_lost[k]:.0f} of the "
            f"{of.passes_lost[k] + of.passes_used[k]:.0f} {of.unit}"
        ),
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.dropped[1] > 1,
        lambda of, k: (
            f"the newest {of.dropped[1][k]} sightings do not fit, so the orbit does not hold at their date"
        ),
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
        lambda of, k: (
            f"the orbit reaches a lone tracklet only by widening the errors: the residuals are "
            f"{of.rms_text(k)}"
        ),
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
        lambda of, k: (
            f"the orbit runs underground, with its perigee {EARTH.radius - of.elements[k, 1]:.0f} km "
            "below the surface"
        ),
        suspect=True,
    ),
    Rule(
        _DOUBTFUL,
        lambda of: of.keeps_station,
        lambda of, k: (
            "the object keeps its longitude as a satellite does by manoeuvres, which the fit may have "
            "taken for eccentricity; the orbit may be wrong (fit a week or two alone, or observe at another "
            "hour)"
        ),
    ),
    Rule(_DOUBTFUL, lambda of: of.hosts >= 0, _moon_text),
    Rule(
        _DOUBTFUL,
        lambda of: ~of.fits.converged & ~of.is_weak,
        lambda of, k: "the fit did not converge",
        suspect=True,
    ),
    Rule(_WEAK, lambda of: of.is_weak, _weakness),
    Rule(
        _GOOD,
        lambda of: (of.widening > SETTINGS.widened_ratio) & ~of.fits_badly,
        lambda of, k: f"the residuals are {of.rms_text(k)}; the orbit's errors are widened to match",
    ),
    Rule(
        _GOOD,
        lambda of: (
            (of.counts >= SETTINGS.min_share_used * of.totals)
            & (of.counts < np.minimum(0.9 * of.totals, of.totals - 2))
        ),
        lambda of, k: f"{of.unused_text(k)} do not fit, and are set aside",
    ),
    Rule(
        _GOOD,
        lambda of: of.dropped[0] > 1,
        lambda of, k: (
            f"the first {of.dropped[0][k]} sightings are all set aside, so the orbit may not hold at their "
            "dates"
        ),
    ),
    Rule(
        _GOOD,
        lambda of: (of.below_horizon > 0) & (of.below_horizon <= SETTINGS.stray_share * of.totals),
        lambda of, k: (
            f"{of.below_horizon[k]:.0f} of the sightings are below the horizon: check their sites and times"
        ),
    ),
    Rule(
        _GOOD,
        lambda of: (
            (of.fits.sizes == 7)
            & (of.fits.states[:, 6] < -3 * abs(of.fits.roots[:, 6, 6]) * np.sqrt(of.inflation))
        ),
        lambda of, k: (
            "the fitted drag is negative: it stands for a manoeuvre or for sunlight, and may not last"
        ),
    ),
    Rule(
        _GOOD,
        lambda of: (of.arcs.centre == "earth") & belongs_elsewhere(of.arcs, of.fits.states, of.fits.epochs),
        lambda of, k: "the orbit is not bound to the Earth; another --centre may suit it better",
    ),
)


def verdicts(
    of: Quality, listed: int = 1, complete: bool = True
) -> list[tuple[ResultStatus, tuple[str, ...]]]:
    """Each fit's status and warnings, where `listed` orbits fit its sightings."""
    held = np.array([rule.holds(of) for rule in RULES])
    found: list[tuple[ResultStatus, tuple[str, ...]]] = [(_GOOD, ())] * len(of.fits)
    for index in np.flatnonzero(held.any(axis=0) | (listed > 1 or not complete)).tolist():
        rules = [rule for rule, holds in zip(RULES, held[:, index], strict=True) if holds]
        texts = {
            status: [rule.text(of, index) for rule in rules if rule.status is status] for status in _ORDER
        }
        if (first := next((place for place, rule in enumerate(rules) if rule.suspect), None)) is not None:
            texts[_DOUBTFUL][first] += f"; the orbit may be wrong (look for {of.causes})"
        if listed > 1 or not complete:
            count = f"{listed} orbits fit" if complete else f"more orbits may fit than the {listed} listed"
            texts[ResultStatus.AMBIGUOUS].append(
                f"the sightings are ambiguous: {count}; the likeliest is first, but only more sightings can "
                "decide"
            )
        status = next(status for status in _ORDER if texts[status])
        found[index] = status, tuple(text for each in texts.values() for text in each)
    return found
