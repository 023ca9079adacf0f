"""Initial orbits that are circles through two sightings, revolutions apart.

A radius r puts the object where each sight line meets the sphere of that radius, and a heading at the first
place gives a plane, which J2 turns. The circle fits if the second place lies in that plane, at an angle of
sqrt(mu / r^3) times the interval from the first, to within whole turns. Both are solved on a grid.

Where three sight lines lie near one plane with the centre, as a geostationary object's do, the least
error leaves a triplet with no solution near the true orbit. A circle is not so easily lost.
"""

import numpy as np

from gooding._astrometry.frames import east_and_north
from gooding._core.vectors import Floats, cross, dot, norm
from gooding._estimation.fits import residuals_and_ranges
from gooding._estimation.initial.triplets import for_secular_model
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import about_z, on_spheres, padded
from gooding._estimation.sub_arc import SubArc

_PHASE_STEP, _NEAR_PLANE = 0.4, 0.01
_MIN_RADII, _MAX_RADII = 100, 10_000
_HEADINGS = np.linspace(0, 2 * np.pi, 25)


def circle_states(seed: SubArc) -> Floats:
    """Circles from the sighting at the epoch to the first, the last, and the nearest on another pass."""
    passes = seed.arc.passes
    apart = np.where(passes != passes[seed.pivot], abs(seed.elapsed), np.inf)
    others = sorted({0, len(passes) - 1, int(apart.argmin())})
    circles = [_circles(seed, row) for row in others if apart[row] < np.inf]
    states = for_secular_model(seed, padded(np.concatenate([np.empty((0, 6)), *circles])))
    if len(states) <= SETTINGS.max_starts:
        return states
    # Those that pass nearest to the sightings, most of which may be missed.
    objects, epochs = np.zeros(len(states), np.intp), np.full(len(states), seed.epoch)
    found = residuals_and_ranges(seed.arc, seed.forces, states, objects, epochs, seed.budget)
    misses = np.log(norm(found[:, :2]) + SETTINGS.phase_step).reshape(len(states), -1).sum(axis=1)
    return states[np.argsort(misses, kind="stable")[: SETTINGS.max_starts]]


def _circles(seed: SubArc, row: int) -> Floats:
    body = seed.arc.body
    lowest = 1.02 * max(norm(seed.arc.sites[[seed.pivot, row]]).max(), body.radius)
    fastest = np.sqrt(body.mu / lowest**3)
    count = int(min(fastest * abs(seed.elapsed[row]) / _PHASE_STEP + _MIN_RADII, _MAX_RADII))
    seed.budget.spend(count * len(_HEADINGS) / 5)
    step, motions = fastest / count, np.linspace(fastest / count, fastest, count)

    heights = _offsets(seed, row, motions[:, None], _HEADINGS)[0]
    sizes, crosses = abs(heights[:, :-1]), heights[:, :-1] * heights[:, 1:] <= 0
    # Where two roots lie close, the least error of the model removes both.
    touches = (
        (sizes < np.roll(sizes, 1, 1)) & (sizes < np.roll(sizes, -1, 1)) & (sizes < _NEAR_PLANE * lowest)
    )
    radii, before = np.nonzero(crosses | touches & ~np.roll(crosses, 1, 1))
    shares = _zero(heights[radii, before], heights[radii, before + 1])
    headings = _HEADINGS[before] + _HEADINGS[1] * np.where(crosses[radii, before], shares, 0)
    early, late = _offsets(seed, row, motions[radii] + [[0], [step]], headings)[1]
    met = (early * late < 0) & (abs(early - late) < np.pi)
    motions, headings = (motions[radii] + step * _zero(early, late))[met], headings[met]
    here, pole = _offsets(seed, row, motions, headings)[2:]
    return np.concatenate([here, motions[:, None] * cross(pole, here)], axis=1)


def _offsets(
    seed: SubArc, row: int, motions: Floats, headings: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The second place's height above each circle's plane, and the angle by which the circle is late for it.
    Also the first place, and the pole."""
    arc, forces, elapsed = seed.arc, seed.forces, float(seed.elapsed[row])
    radii = np.cbrt(forces.mu / motions**2)
    here, there = (on_spheres(arc.sites[each], arc.sight_lines[each], radii) for each in (seed.pivot, row))
    east, north = east_and_north((here / radii[..., None]).reshape(-1, 3))
    pole = np.cos(headings)[..., None] * north.reshape(here.shape) + np.sin(headings)[
        ..., None
    ] * east.reshape(here.shape)
    there = about_z(there, 1.5 * forces.j2 * (forces.radius / radii) ** 2 * motions * elapsed * pole[..., 2])
    angle = np.arctan2(dot(cross(here, there), pole), dot(here, there))
    return dot(there, pole), (motions * elapsed - angle + np.pi) % (2 * np.pi) - np.pi, here, pole


def _zero(first: Floats, second: Floats) -> Floats:
    """How far from one value to the next a straight line crosses zero."""
    return first / (first - second)
