"""How far on the sky an object may be from its predicted place."""

import math
from dataclasses import replace

import erfa
import numpy as np

from gooding._core.constants import ARCSEC, J2000_JD
from gooding._core.ellipses import ellipse_axes, radius_95
from gooding._core.vectors import Floats
from gooding._ephemeris.propagation import Propagator
from gooding._ephemeris.trajectory import state_at_epoch
from gooding._model.results import Orbit
from gooding._model.track import Geometry

# No sighting tells of the drag outside the arc. One sigma of it is that of an ordinary satellite if none
# was fitted, and otherwise a share of the fitted one, since the air's density changes from day to day.
_UNKNOWN_DRAG_M2_KG = 0.01
_DRAG_VARIATION = 0.3

_MAX_LINEAR_ERROR = math.radians(3)
_TIMES_AT_ONCE = 1000
# Far from the epoch a spread is thinned, so that its orbits are followed for about this many days in all.
_SPREAD_DAYS = {"earth": 1e4, "sun": 1e7}
_MIN_ORBITS = 20


def sky_error(
    orbit: Orbit, spread: Floats | None, geometry: Geometry, lines: Floats
) -> tuple[dict[str, Floats], str | None]:
    """The error columns of a `Prediction` whose object lies along `lines`, and any warning about them."""
    reached = np.isfinite(lines[:, 0])
    geometry = replace(geometry, sight_lines=erfa.pn(lines)[1])[reached]
    covariance, radius = np.full((len(lines), 2, 2), np.nan), np.full(len(lines), np.nan)
    if spread is not None and len(spread):
        covariance[reached], radius[reached], warning = _from_spread(orbit, spread, geometry)
    elif orbit.covariance is not None:
        covariance[reached], radius[reached], warning = _from_covariance(orbit, orbit.covariance, geometry)
    else:
        warning = "the sightings set no bound on the error"
    major, minor, angle = ellipse_axes(covariance)
    columns = {
        "error_major_arcsec": np.minimum(major, np.pi) / ARCSEC,
        "error_minor_arcsec": np.minimum(minor, np.pi) / ARCSEC,
        "error_angle_deg": np.degrees(angle) % 180,
        "error_95_arcsec": np.minimum(radius, np.pi) / ARCSEC,
    }
    return columns, warning


def _from_covariance(
    orbit: Orbit, state_covariance: Floats, geometry: Geometry
) -> tuple[Floats, Floats, str | None]:
    partials = Propagator.of(orbit).residuals_and_partials(*state_at_epoch(orbit), geometry)[1][
        ..., : len(state_covariance)
    ]
    covariance = partials @ state_covariance @ partials.transpose(0, 2, 1) + _drag_covariance(orbit, geometry)
    large = (ellipse_axes(covariance)[0] > _MAX_LINEAR_ERROR).any()
    warning = "an error of several degrees is only a rough guide: the object lies along a curve"
    return covariance, radius_95(covariance), warning if large else None


def _from_spread(orbit: Orbit, spread: Floats, geometry: Geometry) -> tuple[Floats, Floats, str | None]:
    """The second moments about the predicted place, and the radius that holds 95% of the orbits."""
    state, epoch = state_at_epoch(orbit)
    days = np.abs(geometry.times - epoch).max(initial=1)
    spread = spread[:: math.ceil(len(spread) / max(_SPREAD_DAYS[orbit.centre] / days, _MIN_ORBITS))]
    states = np.tile(state, (len(spread), 1))
    states[:, :6] = spread[:, :6]
    moments, radius, max_lost = np.empty((len(geometry), 2, 2)), np.empty(len(geometry)), 0.0
    for first in range(0, len(geometry), _TIMES_AT_ONCE):
        some = slice(first, first + _TIMES_AT_ONCE)
        offsets = Propagator.of(orbit).residuals(states, epoch, geometry[some])
        distances = np.sort(np.linalg.norm(offsets, axis=2), axis=0)  # NaN comes last.
        counts = np.isfinite(distances).sum(axis=0)
        offsets = np.nan_to_num(offsets)
        moments[some] = np.einsum("mni,mnj->nij", offsets, offsets) / counts[:, None, None]
        radius[some] = distances[np.ceil(0.95 * counts).astype(int) - 1, np.arange(len(counts))]
        max_lost = max(max_lost, 1 - counts[counts > 0].min(initial=len(states)) / len(states))
    lost = f"{max_lost:.1%} of the orbits that fit meet a surface or cannot be followed; the error omits them"
    drag = _drag_covariance(orbit, geometry)
    return moments + drag, np.hypot(radius, radius_95(drag)), lost if max_lost else None


def _drag_covariance(orbit: Orbit, geometry: Geometry) -> Floats:
    """(n, 2, 2), from what the drag may do between the nearer end of the arc and each time."""
    covariance = np.zeros((len(geometry), 2, 2))
    if orbit.centre != "earth" or orbit.forces != "perturbed":
        return covariance
    propagator, (state, epoch) = Propagator.of(orbit), state_at_epoch(orbit)
    arc = [residual.time_jd_tdb - J2000_JD for residual in orbit.residuals if residual.used] or [epoch]
    sigma = _UNKNOWN_DRAG_M2_KG if orbit.drag is None else _DRAG_VARIATION * orbit.drag
    for end, beyond in ((min(arc), geometry.times < min(arc)), (max(arc), geometry.times > max(arc))):
        if beyond.any():
            at_end = np.append(propagator.propagate(state, epoch, end)[:6], orbit.drag or 0.0)
            shift = sigma * propagator.residuals_and_partials(at_end, end, geometry[beyond])[1][..., 6]
            covariance[beyond] = shift[:, :, None] * shift[:, None, :]
    return covariance
