"""A fit as the user gets it: at the epoch asked for, with elements, sigmas and residuals."""

import math
from collections.abc import Sequence

import numpy as np

from gooding._astrometry.centres import CentralBody
from gooding._core.constants import ARCSEC, J2000_JD
from gooding._core.elements import Elements, elements_from_state
from gooding._core.vectors import Floats
from gooding._fitting.adjustment import Fit
from gooding._fitting.least_squares import radians_of
from gooding._fitting.rows import norm
from gooding._model.results import Orbit, Residual

_NUDGE = 1e-6
_UNBOUNDED = 100.0  # times the distance from the centre


def middle_time(fit: Fit) -> float:
    return float(fit.arc.times[fit.used][fit.count // 2])


def orbit_at(fit: Fit, epoch: float, residuals: tuple[Residual, ...]) -> Orbit | None:
    """None if the path ends before the epoch."""
    arc, state, root = fit.arc, fit.point.state, fit.root
    bounded = float(norm(root[:3].ravel())) < _UNBOUNDED * float(norm(state[:3]))
    if epoch != fit.point.epoch:
        state, transition = arc.motion.propagate_with_transition(state, fit.point.epoch, epoch)
        root = transition @ root
    if not np.isfinite(root).all() or not np.isfinite(state).all():
        return None
    used = fit.point.residuals[fit.used]
    return Orbit(
        centre=arc.centre,
        epoch_jd_tdb=J2000_JD + epoch,
        state=state[:6].copy(),
        elements=arc.body.elements(state, epoch),
        sigmas=element_sigmas(arc.body, state[:6], root[:6]) if bounded else None,
        covariance=_covariance(fit, state, root) if bounded else None,
        rms_arcsec=math.sqrt(np.vdot(used, used) / used.size) / ARCSEC,
        used=fit.count,
        residuals=residuals,
        forces="perturbed" if arc.perturbed else "two-body",
        drag=float(state[6]) if len(state) == 7 else None,
        nongravitational=tuple(state[6:].tolist()) if len(state) == 9 else None,
    )


def _covariance(fit: Fit, state: Floats, root: Floats) -> Floats:
    """Over many revolutions, the states that fit lie on a thin curved sheet of equal energy. An ellipsoid
    holds them only if it is thickened by the sheet's sag, the second-order term of 1/a."""
    arc, mu = fit.arc, fit.arc.body.mu
    covariance: Floats = root @ root.T
    if radians_of(arc, arc.whole, state) > 2:
        radius, moves, speeds = norm(state[:3]), root[:3], root[3:6]
        outward = state[:3] @ moves / radius
        form = (3 * np.outer(outward, outward) - moves.T @ moves) / radius**3 - speeds.T @ speeds / mu
        faster = mu * state[3:6] / (2 * state[3:6] @ state[3:6])
        covariance[3:6, 3:6] += (np.trace(form) ** 2 + 2 * np.sum(form**2)) * np.outer(faster, faster)
    return covariance


def element_sigmas(body: CentralBody, state: Floats, root: Floats) -> Elements:
    """To first order, by differences along the columns of a square root of the covariance."""
    pairs = np.concatenate([state[None], root.T]).reshape(-1, 2, 3) @ body.to_reference_plane.T
    sizes = np.array([norm(pairs[0, 0]), math.sqrt(body.mu / norm(pairs[0, 0]))])
    shares = _NUDGE / np.maximum((norm(pairs[1:]) / sizes).max(axis=1), 1e-300)
    pairs[1:] = pairs[0] + shares[:, None, None] * pairs[1:]
    found = [elements_from_state(position, velocity, body.mu, 0.0) for position, velocity in pairs.tolist()]
    table = np.array(
        [(1 / x.a, x.q, x.e, x.i, x.node, x.peri, x.time_of_pericentre, x.mean_anomaly or 0.0) for x in found]
    )
    changes, centre = table[1:] - table[0], found[0]
    changes[:, [4, 5, 7]] = (changes[:, [4, 5, 7]] + 180) % 360 - 180
    if 0 < centre.a < math.inf:
        period = 2 * math.pi * math.sqrt(centre.a**3 / body.mu)
        changes[:, 6] -= period * np.rint(changes[:, 6] / period)
    inverse_a, q, e, i, node, peri, passage, anomaly = norm((changes / shares[:, None]).T).tolist()
    mean_anomaly = None if centre.mean_anomaly is None else anomaly
    return Elements(inverse_a * centre.a**2, q, e, i, node, peri, passage / body.units_per_day, mean_anomaly)


def residuals_of(fit: Fit, left_out: Sequence[str | None]) -> tuple[Residual, ...]:
    """One for each sighting of the track, those that the fit never saw included."""
    arc, point = fit.arc, fit.point
    geometry = arc.track.about[arc.centre]
    misses = arc.motion.residuals(point.state, point.epoch, geometry) / ARCSEC
    ranges = norm(arc.motion.lines(point.state, point.epoch, geometry))
    floors = np.full(len(geometry), fit.floor)
    floors[arc.rows] = fit.floors
    sigmas = np.sqrt(arc.track_errors.variances.sum(axis=1) / 2 + floors) / ARCSEC
    x, y, z = arc.track.about["sun"].sight_lines.T
    angles = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])

    reasons = list(left_out)
    for row in arc.rows[~fit.used].tolist():
        reasons[row] = "outlier" if math.isfinite(ranges[row]) else "the orbit ends before it"
    columns = np.array([J2000_JD + geometry.times, angles[0] % 360, angles[1], ranges, *misses.T, sigmas])
    return tuple(
        Residual(
            file=sighting.file,
            line=sighting.line,
            time_jd_tdb=time,
            station=sighting.station,
            ra_deg=ra,
            dec_deg=dec,
            range=distance,
            ra_arcsec=east,
            dec_arcsec=north,
            sigma_arcsec=sigma,
            set_aside=reason,
        )
        for sighting, reason, (time, ra, dec, distance, east, north, sigma) in zip(
            arc.track.sightings, reasons, columns.T.tolist(), strict=True
        )
    )
