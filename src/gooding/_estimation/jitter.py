"""Taking the jitter out of a spacecraft's positions.

Jitter in the site shows as an error of angle that shrinks with the range, so least squares would push the
object far away to be rid of it.
"""

from dataclasses import replace

import numpy as np

from gooding._core.constants import AU_KM
from gooding._estimation.groups import owners_of
from gooding._model.track import Tracks

# Over ten minutes, a polynomial of this degree follows even a low orbit to a metre.
_SPAN_DAYS, _DEGREE = 600 / 86_400, 6
_MIN_SIGHTINGS = 24
# A scatter below these is harmless, and one above is not jitter: the sites may be two spacecraft.
_JITTER_KM = (0.003, 2.0)


def with_smooth_sites(tracks: Tracks) -> Tracks:
    in_space, sites = np.flatnonzero(tracks.columns.inertial), tracks.about["earth"].sites
    owners, stations = owners_of(tracks.offsets)[in_space], tracks.columns.station.codes[in_space]
    order = np.lexsort((stations, owners))
    jitter = np.zeros_like(sites)
    for rows in np.split(
        in_space[order], np.flatnonzero(np.diff(owners[order]) | np.diff(stations[order])) + 1
    ):
        if len(rows) < _MIN_SIGHTINGS:
            continue
        blocks = (tracks.times[rows] - tracks.times[rows[0]]) // _SPAN_DAYS
        for block in np.split(rows, np.flatnonzero(np.diff(blocks)) + 1):
            times = tracks.times[block]
            if len(block) < _MIN_SIGHTINGS or times[-1] == times[0]:
                continue
            powers = np.vander(2 * (times - times[0]) / (times[-1] - times[0]) - 1, _DEGREE + 1)
            scatter = sites[block] - powers @ np.linalg.lstsq(powers, sites[block])[0]
            if _JITTER_KM[0] < scatter.std() < _JITTER_KM[1]:
                jitter[block] = scatter
    if not jitter.any():
        return tracks
    earth, sun = tracks.about["earth"], tracks.about["sun"]
    earth, sun = replace(earth, sites=sites - jitter), replace(sun, sites=sun.sites - jitter / AU_KM)
    return replace(tracks, about={"earth": earth, "sun": sun})
