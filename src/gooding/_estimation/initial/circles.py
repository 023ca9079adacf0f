"""Initial orbits that are circles through two sightings, revolutions apart.

A radius r puts the object where each sight line meets the sphere of that radius. The circle fits if the
angle between those two places is sqrt(mu / r^3) times the interval, to within whole turns.

Where three sight lines lie near one plane with the centre, as a geostationary object's do, the least
error leaves a triplet with no solution near the true orbit. A circle is not so easily lost.
"""

import numpy as np

from gooding._core.vectors import Floats, cross, dot, norm
from gooding._estimation.initial.triplets import for_secular_model
from gooding._estimation.states import about_z, padded
from gooding._estimation.sub_arc import SubArc

_PHASE_STEP = 0.4
_MIN_RADII, _MAX_RADII = 100, 20_000


def circle_states(seed: SubArc) -> Floats:
    """Circles from the sighting at the epoch to the first, the last, and the nearest on another pass."""
    passes = seed.arc.passes
    apart = np.where(passes != passes[seed.pivot], abs(seed.elapsed), np.inf)
    others = sorted({0, len(passes) - 1, int(apart.argmin())})
    circles = [_circles(seed, row, sense) for row in others if apart[row] < np.inf for sense in (1, -1)]
    return for_secular_model(seed, padded(np.concatenate([np.empty((0, 6)), *circles])))


def _circles(seed: SubArc, row: int, sense: int) -> Floats:
    body = seed.arc.body
    lowest = 1.02 * max(norm(seed.arc.sites[[seed.pivot, row]]).max(), body.radius)
    fastest = np.sqrt(body.mu / lowest**3)
    count = int(min(fastest * abs(seed.elapsed[row]) / _PHASE_STEP + _MIN_RADII, _MAX_RADII))
    seed.budget.spend(count)
    motions = np.linspace(fastest / count, fastest, count)
    lag = _lag_and_states(seed, row, sense, motions)[0]
    before = np.flatnonzero((lag[:-1] * lag[1:] < 0) & (abs(lag[:-1] - lag[1:]) < np.pi))
    roots = motions[before] + lag[before] / (lag[before] - lag[before + 1]) * (motions[1] - motions[0])
    return _lag_and_states(seed, row, sense, roots)[1]


def _lag_and_states(seed: SubArc, row: int, sense: int, motions: Floats) -> tuple[Floats, Floats]:
    """For circles of these mean motions, the angle by which each is late for the other sighting."""
    arc, forces, elapsed = seed.arc, seed.forces, float(seed.elapsed[row])
    radii = np.cbrt(forces.mu / motions**2)
    here = _on_spheres(arc.sites[seed.pivot], arc.sight_lines[seed.pivot], radii)
    seen = there = _on_spheres(arc.sites[row], arc.sight_lines[row], radii)
    drift = 1.5 * forces.j2 * (forces.radius / radii) ** 2 * motions * elapsed
    for _ in range(4 if forces.j2 else 1):
        pole = cross(here, there)
        pole *= sense / norm(pole)[:, None]
        angle = np.arctan2(dot(cross(here, there), pole), dot(here, there))
        there = about_z(seen, drift * pole[:, 2])
    lag = (motions * elapsed - angle + np.pi) % (2 * np.pi) - np.pi
    return lag, np.concatenate([here, motions[:, None] * cross(pole, here)], axis=1)


def _on_spheres(site: Floats, line: Floats, radii: Floats) -> Floats:
    along = dot(site, line)
    ranges = np.sqrt(along**2 + radii**2 - dot(site, site)) - along
    return site + ranges[:, None] * line
