"""Every orbit through three sight lines, with no guess."""

import math
from functools import partial
from threading import Event
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gooding._core.errors import InputError
from gooding._core.unit_systems import NO_UNITS, directions, in_one_system, recognised_system
from gooding._core.validation import positive_number, real_array
from gooding._core.vectors import Floats
from gooding._engine.loader import kernels
from gooding._engine.proof import proof_region, prove_list
from gooding._engine.search_options import SearchOptions, search_options, true_or_false
from gooding._engine.solutions import describe
from gooding._engine.threads import map_in_threads, thread_count
from gooding._model.problem import Problem, SearchStatus, SolutionBatch, Solutions, units_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Rows = tuple[Floats, Floats, Floats]

_LARGEST_PART = 2048
_PARTS_A_WORKER = 16


def solve(
    problem: Problem,
    min_pericentre: float = 0.0,
    negative_ranges: bool = False,
    *,
    min_range: float = 0.0,
    max_range: float | None = None,
    max_eccentricity: float = math.inf,
    max_revolutions: int | None = None,
    light_speed: float = math.inf,
    prove: bool = False,
) -> Solutions:
    """Every two-body orbit through the problem's sight lines, by half revolutions and then middle range.

    Each bound saves time. It is a plain number in the problem's units, or an astropy `Quantity`.

    Args:
        problem: The three sightings.
        min_pericentre: The least pericentre distance q, whether or not the object passes there.
        negative_ranges: Also admit points behind the observer, and at the observer. The bounds on range
            then ignore its sign.
        min_range: The least distance from the observer, at all three sightings.
        max_range: The greatest such distance. The default is a million times the problem's size.
        max_eccentricity: The greatest eccentricity.
        max_revolutions: The most whole revolutions from the first sighting to the third, up to 10,000.
            Without it, the search goes further while that takes little effort.
        light_speed: If given, each sighting shows where the object was when the light left it.
        prove: Run a second, rigorous search, which adds any orbit that the first one lost. It needs
            `min_pericentre`, and does not cover `light_speed`.

    Returns:
        The solutions. Their `status` tells a complete search from an indeterminate problem and from a
        search that was cut short, but it rests on estimates. Their `proof` says whether the list is proven.

    Raises:
        InputError: A bound is negative, has the wrong unit, or contradicts another.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a gooding.Problem, not {type(problem).__name__}")
    options = search_options(
        min_pericentre,
        negative_ranges,
        min_range,
        max_range,
        max_eccentricity,
        max_revolutions,
        light_speed,
        units_of(problem),
    )
    rows = (problem.times[None], problem.sites[None], problem.sight_lines[None])
    region = proof_region(problem, options) if true_or_false(prove, "prove") else None
    numbers, labels, status = _search(rows, problem.mu, options)
    proof = None
    if region:
        numbers, labels, proof = prove_list(problem, options, region, numbers, labels)
    solutions = describe(problem, _in_order(numbers, labels, status), options.slowness)
    return Solutions(solutions, SearchStatus(status[0]), proof=proof)


def solve_batch(
    times: ArrayLike,
    sites: ArrayLike,
    sight_lines: ArrayLike,
    mu: float | str,
    min_pericentre: float = 0.0,
    negative_ranges: bool = False,
    threads: int | None = None,
    *,
    min_range: float = 0.0,
    max_range: float | None = None,
    max_eccentricity: float = math.inf,
    max_revolutions: int | None = None,
    light_speed: float = math.inf,
    executor: "Executor | None" = None,
) -> SolutionBatch:
    """`solve` for n problems at once. An array that all problems share may be given once.

    The bounds are those of `solve`, and units are treated as in `Problem`.

    Args:
        times: The times, with shape (n, 3).
        sites: The observers' positions, with shape (n, 3, 3).
        sight_lines: The directions, with shape (n, 3, 3).
        mu: The gravitational parameter, or "earth" or "sun".
        threads: How many threads share the work. None uses the cores that the process may use.
        executor: Any `concurrent.futures` executor, to use in place of the threads.

    Returns:
        Arrays with a row a solution. A problem that is faulty gets a status and no solutions.

    Raises:
        InputError: The shapes do not agree, or a bound cannot be used.
    """
    sight_lines = directions(sight_lines, sites)
    mu, (sites, times), units = in_one_system(mu, {"sites": sites}, {"times": times})
    options = search_options(
        min_pericentre,
        negative_ranges,
        min_range,
        max_range,
        max_eccentricity,
        max_revolutions,
        light_speed,
        recognised_system(mu) if units == NO_UNITS else units,
    )
    work = partial(_solve_part, mu=positive_number(mu, "mu"), options=options)
    workers = thread_count(threads)
    arrays = _broadcast_rows(times, sites, sight_lines)
    count = len(arrays[0])
    shares = 1 if workers == 1 and executor is None else _PARTS_A_WORKER * workers
    size = min(max(math.ceil(count / shares), 1), _LARGEST_PART)
    parts = [
        (arrays[0][first : first + size], arrays[1][first : first + size], arrays[2][first : first + size])
        for first in range(0, max(count, 1), size)
    ]
    if executor is not None:
        return _joined(list(executor.map(work, parts)))
    stop = Event()
    return _joined(map_in_threads(partial(work, stop=stop), parts, workers, stop))


def _broadcast_rows(times: ArrayLike, sites: ArrayLike, sight_lines: ArrayLike) -> list[Floats]:
    given = {"times": (times, (3,)), "sites": (sites, (3, 3)), "sight_lines": (sight_lines, (3, 3))}
    arrays = []
    for name, (value, row) in given.items():
        array = real_array(value, name)
        if array.shape == (0,):
            array = array.reshape(0, *row)
        if row not in (array.shape, array.shape[1:]):
            wanted = ", ".join(map(str, ("n", *row)))
            raise InputError(f"{name} must have shape ({wanted}), but has shape {array.shape}")
        arrays.append(array.reshape(-1, *row))
    counts = {len(array) for array in arrays} - {1}
    if len(counts) > 1:
        lengths = ", ".join(str(len(array)) for array in arrays)
        raise InputError(f"times, sites and sight_lines must have a row a problem, but have {lengths} rows")
    count = counts.pop() if counts else 1
    return [
        array if len(array) == count else np.broadcast_to(array, (count, *array.shape[1:]))
        for array in arrays
    ]


def _solve_part(rows: _Rows, mu: float, options: SearchOptions, stop: Event | None = None) -> SolutionBatch:
    return _in_order(*_search(rows, mu, options, stop))


def _search(
    rows: _Rows, mu: float, options: SearchOptions, stop: Event | None = None
) -> tuple[Floats, NDArray[np.int32], NDArray[np.int32]]:
    """The engine returns when its room or its time is used up, so this calls it until all are done."""
    times, sites, lines = map(np.ascontiguousarray, rows)
    status = np.zeros(len(times), np.int32)
    numbers, labels = [np.empty((0, 9))], [np.empty((0, 4), np.int32)]
    done, room = 0, 2 * len(times) + 1024
    while done < len(times) and not (stop and stop.is_set()):
        new_numbers, new_labels = np.empty((room, 9)), np.empty((room, 4), np.int32)
        problems, solutions, needed, _ = kernels.search_problems(
            times[done:],
            sites[done:],
            lines[done:],
            mu,
            options.limits,
            options.negative_ranges,
            new_numbers,
            new_labels,
            status[done:],
        ).tolist()
        numbers.append(new_numbers[:solutions])
        labels.append(new_labels[:solutions] + np.array([done, 0, 0, 0], np.int32))
        done += problems
        if needed:
            room = 4 * max(room, needed)
    return np.concatenate(numbers), np.concatenate(labels), status


def _in_order(numbers: Floats, labels: NDArray[np.int32], status: NDArray[np.int32]) -> SolutionBatch:
    order = np.lexsort((numbers[:, 0], numbers[:, 1], labels[:, 1], labels[:, 0]))
    numbers, labels = numbers[order], labels[order]
    return SolutionBatch(
        problem=labels[:, 0].astype(np.intp),
        ranges=numbers[:, :3],
        half_revolutions=labels[:, 1],
        position=numbers[:, 3:6],
        velocity=numbers[:, 6:],
        follows_observer=labels[:, 2] != 0,
        in_family=labels[:, 3] != 0,
        status=status,
    )


def _joined(parts: list[SolutionBatch]) -> SolutionBatch:
    firsts = np.cumsum([0] + [len(part.status) for part in parts])
    columns = {name: [vars(part)[name] for part in parts] for name in vars(parts[0])}
    columns["problem"] = [part.problem + first for part, first in zip(parts, firsts, strict=False)]
    return SolutionBatch(**{name: np.concatenate(pieces) for name, pieces in columns.items()})
