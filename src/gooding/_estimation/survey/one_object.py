"""The whole of one object's work: its track, its orbits, and what follows from them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gooding._astrometry.tracks import make_tracks
from gooding._core.constants import J2000_JD
from gooding._core.errors import GoodingError
from gooding._ephemeris.magnitude import absolute_magnitude
from gooding._ephemeris.moid import earth_moid
from gooding._estimation.survey.jobs import Jobs
from gooding._fitting.result import fit_track
from gooding._io.packing import is_comet
from gooding._model.results import Orbit, Result, ResultStatus
from gooding._model.sightings import Centre
from gooding._model.track import Track


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that hold for every object, checked."""

    centre: Centre | None
    epoch: float | None
    forces: Literal["perturbed", "two-body"]
    sigma_arcsec: float | None
    aberrated: bool | None
    refracted: bool | None


def run_jobs(settings: Settings, jobs: Jobs) -> list[Result]:
    """A result for each job, whatever befalls any of them."""
    try:
        tracks = make_tracks(
            *(jobs.names, jobs.offsets, jobs.columns, jobs.left_out),
            aberrated=settings.aberrated,
            refracted=settings.refracted,
        )
    except Exception as error:
        if len(jobs) == 1:
            return [failure(jobs, 0, _cause(error))]
        return [run_jobs(settings, jobs[index : index + 1])[0] for index in range(len(jobs))]
    results = []
    for index, track in enumerate(tracks):
        try:
            results.append(_run(settings, track, jobs.warnings[index]))
        except Exception as error:
            results.append(failure(jobs, index, _cause(error)))
    return results


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, GoodingError) else f"a fault in gooding stopped the fit: {error!r}"


def failure(jobs: Jobs, index: int, cause: str) -> Result:
    """The result of a job that could not be run."""
    return Result(
        name=jobs.names[index],
        centre=None,
        observations=int(jobs.offsets[index + 1] - jobs.offsets[index]),
        status=ResultStatus.FAILED,
        warnings=(cause, *jobs.warnings[index]),
    )


def _run(settings: Settings, track: Track, warnings: tuple[str, ...]) -> Result:
    result = fit_track(
        track,
        centre=settings.centre,
        epoch=settings.epoch,
        forces=settings.forces,
        left_out=list(track.left_out) if any(track.left_out) else None,
        sigma_arcsec=settings.sigma_arcsec,
    )
    orbits = (_with_products(orbit, track) if orbit.centre == "sun" else orbit for orbit in result.orbits)
    return replace(result, orbits=tuple(orbits), warnings=result.warnings + warnings)


def _with_products(orbit: Orbit, track: Track) -> Orbit:
    magnitude = None
    if not is_comet(track.name):
        rows = np.flatnonzero([residual.used for residual in orbit.residuals])
        seen = track.about["sun"][rows]
        ranges = np.array([orbit.residuals[row].range for row in rows])
        sightings = [track.sightings[row] for row in rows]
        magnitude = absolute_magnitude(sightings, seen.sites, ranges[:, None] * seen.sight_lines)
    moid = earth_moid(orbit.elements, orbit.epoch_jd_tdb - J2000_JD)
    return replace(orbit, absolute_magnitude=magnitude, moid_au=moid)
