"""The rigorous search: every box of ranges is shown to hold no orbit, or just one, or is left undecided.

The engine examines boxes and keeps no state. The queue is here, so Ctrl-C is seen between calls.
"""

import math
from collections import deque
from dataclasses import dataclass
from itertools import product

import numpy as np

from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._engine.loader import kernels
from gooding._model.problem import Problem, ProofRegion

_BOXES_A_CALL = 4096
_DIRECT, _REVOLVING = 0, 1
_PENDING, _ISOLATED, _UNDECIDED = 0, 1, 2
_OUTWARD = 1 + 8 * np.finfo(float).eps
_MAX_RATIO = 1e20
"""Of any length or time to the problem's size. Within it, nothing that the engine bounds can underflow."""


@dataclass(frozen=True)
class Isolation:
    """What the search of a region left. A box is a row of lower ranges and a row of upper ones."""

    roots: Floats
    """(n, 2, 3): each box holds just one orbit."""
    velocities: Floats
    """(n, 3): of those orbits, at the middle sighting."""
    undecided: Floats
    """(m, 2, 3)"""
    boxes_examined: int


def isolate_roots(problem: Problem, region: ProofRegion, max_boxes: int) -> Isolation:
    """Every orbit in the region lies in a box of `roots` or of `undecided`."""
    # Powers of two keep the sites and the lines exact.
    length = math.ldexp(1, math.frexp(problem_size(problem))[1])
    lines = np.ldexp(
        problem.sight_lines, -np.frexp(np.abs(problem.sight_lines).max(axis=1, keepdims=True))[1]
    )
    speed = math.sqrt(problem.mu) / math.sqrt(length)
    gaps = np.diff(problem.times) / length * speed
    range_units = length * np.linalg.norm(lines, axis=1)
    limits = region.min_pericentre / length, region.max_eccentricity, region.max_revolutions
    _check_ratios(
        {"the times": gaps.min(), "min_pericentre": limits[0], "max_range": region.max_range / length}
    )
    exact = (
        gaps,
        problem.sites / length,
        lines,
        np.array([*limits[:2], math.inf if limits[2] is None else limits[2]]),
    )

    queue = deque([_first_boxes(region, range_units)])
    results = np.empty((3 * _BOXES_A_CALL, 14))
    ended, examined = [], 0
    while queue and examined < max_boxes:
        boxes = queue.popleft()
        while queue and len(boxes) < _BOXES_A_CALL // 2:
            boxes = np.concatenate([boxes, queue.popleft()])
        done, count = kernels.examine_boxes(*exact, boxes[:_BOXES_A_CALL], results).tolist()
        examined += done
        pending = results[:count, 10] == _PENDING
        ended.append(results[:count][~pending])
        if done < len(boxes):
            queue.appendleft(boxes[done:])
        if pending.any():
            queue.append(results[:count][pending, :10])

    rows = np.concatenate(ended)
    roots = rows[rows[:, 10] == _ISOLATED]
    undecided = np.concatenate([part[:, :6] for part in (rows[rows[:, 10] == _UNDECIDED], *queue)])
    return Isolation(
        _in_ranges(roots, range_units), roots[:, 11:] * speed, _in_ranges(undecided, range_units), examined
    )


def problem_size(problem: Problem) -> float:
    """The farthest site's distance, or the radius of a circle that turns one radian in the arc."""
    span = problem.times[2] - problem.times[0]
    return max(math.cbrt(problem.mu) * math.cbrt(span) ** 2, *(math.hypot(*site) for site in problem.sites))


def _check_ratios(ratios: dict[str, float]) -> None:
    for name, ratio in ratios.items():
        if not 1 / _MAX_RATIO < ratio < _MAX_RATIO:
            raise InputError(
                f"the proof needs {name} within a factor of {_MAX_RATIO:g} of the problem's scale"
            )


def _first_boxes(region: ProofRegion, range_units: Floats) -> Floats:
    """They overreach the bounds, for a root may lie on one: an orbiting observer's own has ranges of zero."""
    margin = 1e-6 * range_units.min()
    near, far = region.min_range / _OUTWARD - margin, region.max_range * _OUTWARD + margin
    spans = [(near, far)]
    if region.negative_ranges:
        spans = [(-far, -near), (near, far)] if near > 0 else [(-far, far)]
    branches = [_DIRECT] if region.max_revolutions == 0 else [_DIRECT, _REVOLVING]
    return np.array(
        [
            [*(np.transpose(sides) / range_units).ravel(), branch, 1, 0, 0]
            for sides in product(spans, repeat=3)
            for branch in branches
        ]
    )


def _in_ranges(rows: Floats, range_units: Floats) -> Floats:
    """The engine's boxes in the problem's units, rounded outward."""
    boxes: Floats = rows[:, :6].reshape(-1, 2, 3) * range_units
    boxes += np.abs(boxes) * [[1 - _OUTWARD], [_OUTWARD - 1]]
    return boxes
