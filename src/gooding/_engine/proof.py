"""Holds the fast search's list against the roots that the rigorous search isolates."""

import math

import numpy as np
from numpy.typing import NDArray

from gooding._core.errors import InputError
from gooding._core.vectors import Floats, cross, dot, norm
from gooding._engine.loader import kernels
from gooding._engine.proof_search import isolate_roots, problem_size
from gooding._engine.search_options import SearchOptions
from gooding._model.problem import Problem, Proof, ProofRegion, unit_sight_lines

MAX_BOXES = 2_000_000
"""The limit on effort."""
_DEFAULT_RANGE_IN_SIZES = 200
_DEFAULT_ECCENTRICITY = 10.0
_FAST_RANGE_IN_SIZES = 1e6
_MAX_UNDECIDED = 1000
_SOLVED, _FAILED = 1, -1

Labels = NDArray[np.int32]
Rows = NDArray[np.intp]


def proof_region(problem: Problem, options: SearchOptions) -> ProofRegion:
    """The caller's bounds, with defaults for range and eccentricity."""
    q, e, min_range, max_range, revolutions, _ = options.limits.tolist()
    if q == 0:
        raise InputError("prove needs min_pericentre above zero, such as the central body's radius")
    if options.slowness:
        raise InputError("prove does not cover light_speed")
    if max_range == math.inf:
        raise InputError("prove needs a finite max_range, or None")
    return ProofRegion(
        min_pericentre=q,
        max_eccentricity=_DEFAULT_ECCENTRICITY if e == math.inf else e,
        min_range=min_range,
        max_range=max_range or _DEFAULT_RANGE_IN_SIZES * max(problem_size(problem), min_range, q),
        negative_ranges=options.negative_ranges,
        max_revolutions=None if revolutions == math.inf else int(revolutions),
    )


def prove_list(
    problem: Problem, options: SearchOptions, region: ProofRegion, numbers: Floats, labels: Labels
) -> tuple[Floats, Labels, Proof]:
    """The engine's rows of solutions, with those that only the proof finds, and the proof.

    The list is proven only if its orbits in the region and the isolated roots pair off one to one.
    """
    isolation = isolate_roots(problem, region, MAX_BOXES)
    boxes, starts = isolation.roots, np.hstack([isolation.roots.mean(axis=1), isolation.velocities])
    places = _places(problem, starts)
    repeated = _repeated(boxes, places)
    overlapping, boxes, starts, places = (
        boxes[repeated],
        boxes[~repeated],
        starts[~repeated],
        places[~repeated],
    )
    roots, solutions = _pair_off(problem, boxes, places, numbers)

    new = np.setdiff1d(np.arange(len(boxes)), roots)
    new_numbers, new_labels, verdicts = _refined(problem, options, starts[new])
    kept_roots, kept_rows = _pair_off(problem, boxes, places, new_numbers)
    lost = (verdicts == _FAILED) | ~np.isin(new, kept_roots[kept_roots == new[kept_rows]])
    # The engine's verdict also applies the fast search's limit on range, which the region may pass.
    past_limit = np.abs(new_numbers[:, :3]).max(axis=1) > _FAST_RANGE_IN_SIZES * problem_size(problem)
    wanted = verdicts == _SOLVED
    wanted[past_limit] |= _in_region(new_numbers[past_limit], new_labels[past_limit], problem.mu, region)
    added = wanted & ~lost

    others, other_labels = np.delete(numbers, solutions, axis=0), np.delete(labels, solutions, axis=0)
    unconfirmed = others[_in_region(others, other_labels, problem.mu, region), None, :3].repeat(2, axis=1)
    undecided = np.concatenate([isolation.undecided, overlapping, boxes[new[lost]], unconfirmed])
    proof = Proof(
        proven=not len(undecided), undecided=_merged(undecided), region=region, added=int(added.sum())
    )
    return np.concatenate([numbers, new_numbers[added]]), np.concatenate([labels, new_labels[added]]), proof


def _places(problem: Problem, orbits: Floats) -> Floats:
    """Points that are close only for like orbits, from rows of ranges and middle velocity.

    The ranges fix the conic, and a short vector along the pole tells its two senses apart.
    """
    position = problem.sites[1] + orbits[:, 1:2] * unit_sight_lines(problem)[1]
    pole = np.cross(position, orbits[:, 3:])
    pole /= np.linalg.norm(pole, axis=1, keepdims=True) + np.finfo(float).tiny
    return np.hstack([orbits[:, :3] / problem_size(problem), 1e-4 * pole])


def _repeated(roots: Floats, places: Floats) -> NDArray[np.bool_]:
    """A root within rounding of a cut is isolated from both sides, and cannot then be told from two."""
    repeated = np.zeros(len(roots), bool)
    order = np.argsort(roots[:, 0, 1])
    ends = np.searchsorted(roots[order, 0, 1], roots[order, 1, 1], side="right")
    for index in np.flatnonzero(ends > np.arange(1, len(roots) + 1)):
        one, later = order[index], order[index + 1 : ends[index]]
        overlap = ((roots[later, 0] <= roots[one, 1]) & (roots[one, 0] <= roots[later, 1])).all(axis=1)
        repeated[later[overlap & (places[later, 3:] @ places[one, 3:] > 0)]] = True
    return repeated


def _pair_off(problem: Problem, boxes: Floats, places: Floats, numbers: Floats) -> tuple[Rows, Rows]:
    """The roots and the solutions that are each other's nearest, and agree but for rounding."""
    from scipy.spatial import KDTree

    if not (len(boxes) and len(numbers)):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    found = _places(problem, numbers[:, [0, 1, 2, 6, 7, 8]])
    roots, solutions = KDTree(places).query(found)[1], np.arange(len(found))
    mutual = KDTree(found).query(places[roots])[1] == solutions
    # A solution has rounding errors of its own, of the kind that set the size of the root's box.
    widths = np.ptp(boxes[roots], axis=1).max(axis=1)
    reach = 16 * widths + 1e-12 * np.maximum(problem_size(problem), np.abs(numbers[:, :3]).max(axis=1))
    near = np.abs(numbers[:, :3] - boxes[roots].mean(axis=1)).max(axis=1) < reach
    paired = mutual & near & (np.vecdot(places[roots, 3:], found[:, 3:]) > 0)
    return roots[paired], solutions[paired]


def _refined(problem: Problem, options: SearchOptions, starts: Floats) -> tuple[Floats, Labels, Labels]:
    if not len(starts):
        return np.empty((0, 9)), np.empty((0, 4), np.int32), np.empty(0, np.int32)
    refined: tuple[Floats, Labels, Labels] = kernels.refine_orbits(
        problem.times,
        problem.sites,
        problem.sight_lines,
        problem.mu,
        options.limits,
        options.negative_ranges,
        starts,
    )
    return refined


def _in_region(numbers: Floats, labels: Labels, mu: float, region: ProofRegion) -> NDArray[np.bool_]:
    ranges = np.abs(numbers[:, :3]) if region.negative_ranges else numbers[:, :3]
    r, v = numbers[:, 3:6], numbers[:, 6:] / math.sqrt(mu)
    momentum = cross(r, v)
    e = norm(cross(v, momentum) - r / norm(r)[:, None])
    inside: NDArray[np.bool_] = (
        ((region.min_range <= ranges) & (ranges <= region.max_range)).all(axis=1)
        & (dot(momentum, momentum) / (1 + e) >= region.min_pericentre)
        & (e <= region.max_eccentricity)
        & (labels[:, 1] // 2 <= (math.inf if region.max_revolutions is None else region.max_revolutions))
    )
    return inside


def _merged(boxes: Floats) -> Floats:
    """Fewer boxes that hold all of these. Neighbours in the search's order lie close together."""
    if len(boxes) <= _MAX_UNDECIDED:
        return boxes
    firsts = np.arange(_MAX_UNDECIDED) * len(boxes) // _MAX_UNDECIDED
    return np.stack(
        [np.minimum.reduceat(boxes[:, 0], firsts), np.maximum.reduceat(boxes[:, 1], firsts)], axis=1
    )
