"""The error ellipse of each sighting, before the fit.

Its covariance is C + diag(step^2 / 12) + s^2 w w', where C is as stated or by default, `step` is the last
digit of each angle, s is the error of the clock, and w is the object's motion on the sky.
"""

import numpy as np

from gooding._core.constants import ARCSEC, DAY_S
from gooding._core.vectors import Floats, Rows, dot
from gooding._estimation.groups import medians, owners_of, ranked
from gooding._estimation.settings import SETTINGS
from gooding._model.observations import Columns
from gooding._model.sightings import Centre
from gooding._model.track import Tracks


def error_ellipses(
    tracks: Tracks, centre: Centre, compass: Floats, sigma_arcsec: float | None
) -> tuple[Floats, Floats]:
    """The axes (n, 2, 3) and the variances (n, 2) along them. `compass` (n, 2, 3) is east and north."""
    columns, owners = tracks.columns, owners_of(tracks.offsets)
    fitted = tracks.left_out.equals(None)
    stated = np.where(tracks.sigmas_arcsec > 0, tracks.sigmas_arcsec, tracks.sigmas_arcsec[:, ::-1])
    least = np.where(columns.format.equals("iod"), SETTINGS.min_iod_arcsec, SETTINGS.min_arcsec)
    default = _default_arcsec(columns, centre) if sigma_arcsec is None else np.full(len(owners), sigma_arcsec)
    sigmas = np.where(stated > 0, np.maximum(stated, least[:, None]), default[:, None])
    sigmas = np.maximum(
        sigmas, _least_believed(sigmas.min(axis=1)[fitted], owners[fitted], len(tracks), centre)[owners, None]
    )

    variances = (sigmas**2 + tracks.steps_arcsec**2 / 12) * ARCSEC**2
    shared = tracks.correlations.clip(-0.99, 0.99) * sigmas[:, 0] * sigmas[:, 1] * ARCSEC**2
    # A stated error of angle is taken to cover the clock's, unless that is stated too.
    clocks = columns.format.array(lambda name: dict(SETTINGS.clock_s).get(name, 0.0))
    guessed = ~(stated[:, 0] > 0) & (sigma_arcsec is None)
    clocks = np.where(np.isnan(columns.sigma_time_s), clocks * guessed, columns.sigma_time_s)
    clocks = (clocks**2 + columns.step_time_s**2 / 12 * guessed) / DAY_S**2

    rates = dot(compass, _motions(tracks, owners, SETTINGS.regime(centre).pass_gap_days)[:, None])
    alone = np.isnan(rates[:, 0])
    usual = np.nan_to_num(medians(dot(rates, rates)[~alone], owners[~alone], len(tracks))) / 2
    variances += clocks[:, None] * np.where(alone[:, None], usual[owners, None], rates**2)
    shared += np.where(alone, 0.0, clocks * rates[:, 0] * rates[:, 1])
    return _principal_axes(variances[:, 0], variances[:, 1], shared, compass)


def _default_arcsec(columns: Columns, centre: Centre) -> Floats:
    if centre == "earth":
        by_frame = np.where(columns.horizontal, SETTINGS.mount_arcsec, SETTINGS.satellite_arcsec)
        return np.where(columns.format.equals("iod"), SETTINGS.iod_arcsec, by_frame)
    ends, sigmas = np.array(SETTINGS.asteroid_arcsec).T
    by_eye = columns.technique.where(("PHO", "MIC").__contains__)
    default: Floats = np.maximum(
        sigmas[np.searchsorted(ends, columns.mjd, "right")], SETTINGS.photographic_arcsec * by_eye
    )
    return default


def _least_believed(sigmas: Floats, owners: Rows, count: int, centre: Centre) -> Floats:
    """For each object, so that a few sightings that claim to be precise cannot outweigh all the rest."""
    least = SETTINGS.min_error_share * ranked(sigmas, owners, np.full(count, 3))
    if centre == "sun":
        usual = SETTINGS.min_error_share * medians(sigmas, owners, count)
        least = np.maximum(least, np.minimum(usual, SETTINGS.catalogue_arcsec))
    return np.nan_to_num(least)


def _motions(tracks: Tracks, owners: Rows, gap_days: float) -> Floats:
    """(n, 3), in radians a day, from a neighbour of the same station and pass. NaN where there is none."""
    stations = tracks.columns.station.codes
    order = np.lexsort((stations, owners))
    elapsed = np.diff(tracks.times[order])
    close = (np.diff(stations[order]) == 0) & (np.diff(owners[order]) == 0) & (elapsed < gap_days)
    steps = np.full((len(order) + 1, 3), np.nan)
    lines = tracks.about["sun"].sight_lines[order]
    steps[1:-1] = np.diff(lines, axis=0) / np.where(close & (elapsed > 1e-8), elapsed, np.nan)[:, None]
    # A wrong neighbour would make the object seem fast, so the slower step counts.
    speeds = np.nan_to_num(dot(steps, steps), nan=np.inf)
    motions = np.empty((len(order), 3))
    motions[order] = np.where((speeds[:-1] < speeds[1:])[:, None], steps[:-1], steps[1:])
    return motions


def _principal_axes(east: Floats, north: Floats, shared: Floats, compass: Floats) -> tuple[Floats, Floats]:
    angle = np.arctan2(2 * shared, east - north) / 2
    major = (east + north) / 2 + np.hypot((east - north) / 2, shared)
    minor = np.maximum((east * north - shared**2) / major, 1e-12 * major)
    cosine, sine = np.cos(angle)[:, None], np.sin(angle)[:, None]
    axes = [cosine * compass[:, 0] + sine * compass[:, 1], cosine * compass[:, 1] - sine * compass[:, 0]]
    return np.stack(axes, axis=1), np.column_stack([major, minor])
