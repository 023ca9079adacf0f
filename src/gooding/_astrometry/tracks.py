"""From one object's sightings to its track."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import cast

import erfa
import numpy as np

from gooding._astrometry import frames, light, observers, timescales
from gooding._astrometry.observers import Places
from gooding._astrometry.planets import earth_state
from gooding._astrometry.rotation import orientation_warning
from gooding._core.constants import AU_KM, DAY_S
from gooding._core.vectors import Floats
from gooding._model.sightings import Centre, Frame, InertialPosition, Observer, Sighting
from gooding._model.track import Geometry, Track

# Angles in these frames come from a mount's circles, not from the stars around the object.
_APPARENT_FRAMES = (Frame.TRUE_OF_DATE, Frame.EARTH_FIXED, Frame.HORIZON)
_LOW_ELEVATION_DEG = 15


def make_track(
    name: str, sightings: Sequence[Sighting], *, aberrated: bool | None = None, refracted: bool | None = None
) -> Track:
    """Place sightings in time and space. Those that cannot be placed are set aside with a warning.

    `aberrated` and `refracted` say whether all the angles hold annual aberration and refraction. With
    None each sighting's own statement counts. Where it makes none, angles on a mean equator are taken as
    astrometric, the others as aberrated, and none as refracted.
    """
    usable, unplaced, warnings = _sort_out(sightings)
    times = timescales.all_tdb_days([sighting.time for sighting in usable])
    order = np.argsort(times, kind="stable")
    rows, times = tuple(usable[row] for row in order.tolist()), times[order]
    places = observers.place([cast("Observer", row.observer) for row in rows], times)
    directions, sigmas, correlations = _on_icrf_axes(rows, times, places)
    through_air = [_choice(refracted, row.refracted, False) and _has_horizon(row) for row in rows]
    if any(through_air):
        directions[through_air] = light.remove_refraction(directions, places)[through_air]
    apparent = [_choice(aberrated, row.aberrated, row.frame in _APPARENT_FRAMES) for row in rows]
    on_ground = [not isinstance(row.observer, InertialPosition) for row in rows]
    doubts = [orientation_warning(times[on_ground]), _refraction_warning(rows) if refracted is None else None]
    centres = {row.centre for row in sightings} - {None}
    return Track(
        name=name,
        sightings=rows,
        about=_geometries(rows, times, places, directions, apparent),
        sigmas_arcsec=sigmas,
        correlations=correlations,
        steps_arcsec=_steps(rows),
        centre=centres.pop() if len(centres) == 1 else None,
        unplaced=tuple(unplaced),
        warnings=(*warnings, *filter(None, doubts)),
    )


def _sort_out(sightings: Sequence[Sighting]) -> tuple[list[Sighting], list[Sighting], list[str]]:
    """The sightings that can be placed, the others, and a warning for each cause."""
    by_fault: defaultdict[str | None, list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        by_fault[_fault_of(sighting)].append(sighting)
    usable = by_fault.pop(None, [])
    warnings = []
    for fault, (first, *others) in by_fault.items():
        count = f"{len(others) + 1} sightings are" if others else "1 sighting is"
        place = f"{first.file}:{first.line}" + (" and others" if others else "")
        warnings.append(f"{count} set aside ({place}): {fault}")
    return usable, [sighting for group in by_fault.values() for sighting in group], warnings


def _fault_of(sighting: Sighting) -> str | None:
    if sighting.observer is None:
        site = f"site {sighting.station!r} is unknown" if sighting.station else "no site is given"
        return f"{site}; give its position with --site or --sites"
    if fault := observers.fault_of(sighting.observer):
        return fault
    if sighting.frame is Frame.HORIZON and not _has_horizon(sighting):
        return "azimuth and elevation have no meaning at the Earth's centre"
    if not (math.isfinite(sighting.longitude_deg) and abs(sighting.latitude_deg) <= 90):
        return "the angles are not those of a direction"
    return timescales.fault_of(sighting.time)


def _has_horizon(sighting: Sighting) -> bool:
    return sighting.observer is not None and observers.has_horizon(sighting.observer)


def _choice(option: bool | None, stated: bool | None, default: bool) -> bool:
    if option is not None:
        return option
    return default if stated is None else stated


def _refraction_warning(rows: Sequence[Sighting]) -> str | None:
    unstated = (row.latitude_deg for row in rows if row.frame is Frame.HORIZON and row.refracted is None)
    lowest = min(unstated, default=90)
    if lowest >= _LOW_ELEVATION_DEG:
        return None
    degrees = float(light.refraction_deg(np.array(lowest), np.array(0.0)))
    return (
        f"elevations down to {lowest:.1f} degrees are taken as free of refraction, which would be "
        f"{degrees:.2f} degrees there; settle it with --refracted or --unrefracted"
    )


def _on_icrf_axes(rows: Sequence[Sighting], times: Floats, places: Places) -> tuple[Floats, Floats, Floats]:
    """The directions, their stated errors along east and north, and the errors' correlations."""
    longitude, latitude = np.radians([(row.longitude_deg, row.latitude_deg) for row in rows]).reshape(-1, 2).T
    directions = erfa.ufunc.s2c(longitude, latitude)
    stated = [(row.sigma_longitude_arcsec, row.sigma_latitude_arcsec) for row in rows]
    sigmas = np.array(stated, dtype=float).reshape(-1, 2)
    correlations = np.array([row.correlation for row in rows], dtype=float)
    for frame, equinox in {(row.frame, row.equinox) for row in rows if row.frame is not Frame.ICRF}:
        chosen = np.array([(row.frame, row.equinox) == (frame, equinox) for row in rows])
        # Two points a little way along the frame's own axes show how those lie in the ICRF.
        nearby = directions + 1e-6 * np.array(frames.east_and_north(directions))
        turned = frames.to_icrf(np.array([directions, *nearby]), frame, equinox, times, places)[:, chosen]
        directions[chosen] = turned[0]
        axes = np.einsum("ink,jnk->nij", frames.east_and_north(turned[0]), (turned[1:] - turned[0]) / 1e-6)
        sigmas[chosen], correlations[chosen] = _turned_errors(sigmas[chosen], correlations[chosen], axes)
    return directions, sigmas, correlations


def _turned_errors(sigmas: Floats, correlations: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """Errors on other axes. Where only one of the two is stated, it serves for both."""
    sigmas = np.where(np.isnan(sigmas), sigmas[:, ::-1], sigmas)
    covariance = sigmas[:, :, None] * sigmas[:, None, :]
    covariance[:, [0, 1], [1, 0]] *= correlations[:, None]
    covariance = axes @ covariance @ axes.transpose(0, 2, 1)
    sigmas = np.sqrt(covariance[:, [0, 1], [0, 1]].clip(0))
    product = sigmas.prod(axis=1)
    return sigmas, np.divide(covariance[:, 0, 1], product, out=np.zeros_like(product), where=product > 0)


def _geometries(
    rows: Sequence[Sighting], times: Floats, places: Places, directions: Floats, apparent: list[bool]
) -> dict[Centre, Geometry]:
    """Each centre needs the directions that an observer at rest with it would see.

    So an astrometric direction suits the Sun as it is, but must be given annual aberration for the Earth.
    """
    earth = earth_state(times)
    earth_km_s = earth[:, 3:] * (AU_KM / DAY_S)
    astrometric = directions
    if any(apparent):
        at_rest = light.aberrate(directions, -earth_km_s - places.velocities_km_s)
        astrometric = np.where(np.array(apparent)[:, None], at_rest, directions)
    delayed = np.array([not row.transmit_time for row in rows], dtype=float)
    return {
        "sun": Geometry("sun", times, earth[:, :3] + places.positions_km / AU_KM, astrometric, delayed),
        "earth": Geometry(
            "earth", times, places.positions_km, light.aberrate(astrometric, earth_km_s), delayed
        ),
    }


def _steps(rows: Sequence[Sighting]) -> Floats:
    steps = [
        (row.step_longitude_arcsec * math.cos(math.radians(row.latitude_deg)), row.step_latitude_arcsec)
        for row in rows
    ]
    return np.array(steps, dtype=float).reshape(-1, 2)
