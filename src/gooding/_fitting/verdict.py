"""How far a fit can be trusted, and the words that tell the user why."""

import math

import numpy as np

from gooding._core.constants import ARCSEC
from gooding._fitting.adjustment import NOISY, Fit
from gooding._fitting.growth import passes_used
from gooding._fitting.rows import cross, dot, median, norm
from gooding._model.results import Orbit, ResultStatus

_LEAST_SHARE_USED = 0.7
_FAINT_BEND = 8.0  # times the errors


def doubts(fit: Fit, weak: bool) -> list[str]:
    """The reasons to think that the orbit may be wrong."""
    arc, found = fit.arc, []
    passes = passes_used(fit)
    unused, lost = len(arc) - fit.count, int((~passes).sum())
    if fit.fits_badly:
        found.append(f"no orbit fits well: the residuals are {_rms_text(fit)}")
    if not fit.converged and not weak:
        found.append("the fit did not converge")
    if fit.count < _LEAST_SHARE_USED * len(arc) or (unused and fit.count <= 4):
        most = "most sightings are unused: " if 2 * unused > len(arc) else ""
        found.append(f"{most}the orbit does not fit {unused} of the {len(arc)} sightings")
    elif lost and (passes.mean() < _LEAST_SHARE_USED or passes.sum() <= 3):
        unit = "nights" if arc.centre == "sun" else "passes"
        found.append(f"the orbit does not fit {lost} of the {len(passes)} {unit}")
    series = len(set(zip(arc.passes[fit.used].tolist(), arc.stations[fit.used].tolist(), strict=True)))
    if not found and fit.noise_ratio > 2 * NOISY and 1 < series <= 5 and _is_patterned(fit):
        found.append(f"the residuals follow a pattern, and are {_rms_text(fit)}")
    elif not found and fit.noise_ratio > 3 * NOISY and fit.count <= 5:
        found.append(f"the residuals are {_rms_text(fit)}, and the sightings are too few to tell why")
    causes = "a second object, a wrong site or time" + (", or a manoeuvre" if arc.centre == "earth" else "")
    return [f"{doubt}; the orbit may be wrong (look for {causes})" for doubt in found[:1]] + found[1:]


def is_weak(fit: Fit, orbit: Orbit) -> bool:
    """Whether the sightings leave the size, the shape or the plane loose, or nothing checks them."""
    regime, elements, sigmas = fit.arc.regime, orbit.elements, orbit.sigmas
    if sigmas is None or 2 * fit.count <= len(fit.point.state):
        return True
    closed = fit.arc.centre == "earth" and elements.e < 0.9
    size = sigmas.a / abs(elements.a) if closed else sigmas.q / max(elements.q, 1e-300)
    e = sigmas.e / max(1.0, elements.e)
    return not (size < regime.weak_size and e < regime.weak_e and sigmas.i < regime.weak_i_deg)


def weakness(fit: Fit, orbit: Orbit) -> str:
    times = fit.arc.times[fit.used]
    arc = f"{fit.count} sightings over {_duration_text(times[-1] - times[0])}"
    text = f"the orbit is poorly determined: the arc ({arc}) is too short or sparse to fix it"
    if (bend := _bend(fit)) < _FAINT_BEND * fit.arc.typical_error:
        sizes = f'{bend / ARCSEC:.2f}" against errors of {fit.arc.typical_error / ARCSEC:.2f}"'
        text += f", and the curvature of its path is near the noise ({sizes})"
    if fit.count == 3:
        text += "; three sightings can always be met exactly, so nothing checks them"
    return text + "; see the sigmas and the spread of orbits"


def ambiguity(count: int, complete: bool) -> list[str]:
    if count == 1 and complete:
        return []
    found = f"{count} orbits fit" if complete else f"more orbits may fit than the {count} listed"
    return [
        f"the sightings are ambiguous: {found}; the likeliest is first, but only more sightings can decide"
    ]


def remarks(fit: Fit, status: ResultStatus) -> list[str]:
    """What the user should know of a fit that may well be right."""
    found = []
    if fit.noise_ratio > NOISY and status is not ResultStatus.DOUBTFUL:
        found.append(f"the residuals are {_rms_text(fit)}; the orbit's errors are widened to match")
    if len(fit.point.state) == 7 and fit.point.state[6] < -3 * norm(fit.root[6]):
        found.append(
            "the fitted drag is negative: it stands for a manoeuvre or for sunlight, and may not last"
        )
    used = np.flatnonzero(fit.used)
    if _LEAST_SHARE_USED <= len(used) / len(fit.arc) < 0.9 and len(fit.arc) - len(used) > 2:
        found.append(
            f"{len(fit.arc) - len(used)} of the {len(fit.arc)} sightings do not fit, and are set aside"
        )
    for end, outside in (("first", slice(0, used[0])), ("last", slice(used[-1] + 1, len(fit.arc)))):
        lost = (
            np.setdiff1d(fit.arc.passes[outside], fit.arc.passes[used])
            if outside.stop > outside.start
            else ()
        )
        if len(lost) and (count := outside.stop - outside.start) > 1:
            found.append(
                f"the {end} {count} sightings are all set aside, so the orbit may not hold at their dates"
            )
    return found


def _is_patterned(fit: Fit) -> bool:
    """Whether the residuals run smoothly within each pass, as a wrong orbit's do and noise does not."""
    arc, residuals = fit.arc, fit.point.residuals[fit.used]
    times, series = arc.times[fit.used], (arc.passes * arc.station_count + arc.stations)[fit.used]
    in_space = np.einsum("ni,nik->nk", residuals, arc.error_axes[fit.used])
    inner = (series[:-2] == series[1:-1]) & (series[1:-1] == series[2:]) & (times[:-2] < times[2:])
    if not inner.any():
        return True
    shares = ((times[1:-1] - times[:-2]) / (times[2:] - times[:-2]))[:, None]
    kinks = norm(in_space[1:-1] - (1 - shares) * in_space[:-2] - shares * in_space[2:])[inner]
    return fit.redundancy > 1 or median(kinks) < median(norm(residuals)) / 3


def _rms_text(fit: Fit) -> str:
    rms = math.sqrt(float(np.mean(fit.point.residuals[fit.used] ** 2)))
    return f'{rms / ARCSEC:.1f}" against stated or default errors of {fit.arc.typical_error / ARCSEC:.1f}"'


def _bend(fit: Fit) -> float:
    """The greatest distance of a used sighting from the great circle through the first and the last."""
    lines = fit.arc.geometry.sight_lines[fit.used]
    pole = cross(lines[0], lines[-1])
    return float(abs(dot(lines, pole)).max() / max(float(norm(pole)), 1e-300))


def _duration_text(days: float) -> str:
    for size, unit in ((1, "days"), (24, "hours"), (1440, "minutes")):
        if days * size >= 2:
            return f"{days * size:.0f} {unit}"
    return f"{days * 86_400:.2g} seconds" if days * 86_400 < 10 else f"{days * 86_400:.0f} seconds"
