"""How often each older method finds the true orbit, against the length of the arc; and Wie and Ahn's rule.

`python -m benchmarks.older_methods docs/images/older-methods.png` also draws the plot.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.ticker import NullLocator

import gooding
from benchmarks.timing import print_table
from gooding import methods
from gooding._plots.figure import saved_figure
from tests.support.populations import HOUR, SHORT_ARCS, Floats, Population, Sample, a_site_a_pass

Method = Callable[[gooding.Problem], Sequence[gooding.Solution]]

PROBLEMS = 30
ARCS = (0.003, 0.01, 0.03, 0.1, 0.3, 0.7, 1.5)
METHODS: dict[str, Method] = {
    "Laplace": methods.laplace,
    "Gauss, first": partial(methods.gauss, version="first"),
    "Bell": methods.bell,
    "Gauss, series": partial(methods.gauss, version="series"),
    "Gauss, exact": methods.gauss,
    "double-r": partial(methods.double_r, half_revolutions=range(5)),
    "solve": gooding.solve,
}
_MOLNIYA = replace(SHORT_ARCS["heo_night"], q=(6900, 7400), e=(0.72, 0.74), i_degrees=(62, 65))
# Each with its typical period.
ORBITS = {
    "Low": (SHORT_ARCS["leo_pass"], 1.75 * HOUR),
    "Geostationary": (SHORT_ARCS["geo_night"], 24 * HOUR),
    "Molniya": (_MOLNIYA, 12 * HOUR),
    "Main-belt asteroid": (SHORT_ARCS["main_belt"], 1700.0),
}


def problems(sample: Sample) -> Iterator[tuple[gooding.Problem, Floats]]:
    """Each problem with its true ranges."""
    for times, sites, lines, ranges in zip(
        sample.times, sample.sites, sample.sight_lines, sample.ranges, strict=True
    ):
        yield gooding.Problem(times, sites, lines, sample.mu), ranges


def range_errors(method: Method, sample: Sample) -> Floats:
    """For each problem, the worst relative error in the three ranges of the method's best answer."""
    return np.array(
        [
            min((np.abs(solution.ranges / ranges - 1).max() for solution in method(problem)), default=np.inf)
            for problem, ranges in problems(sample)
        ]
    )


def _percent(errors: Floats, tolerance: float) -> int:
    return round(100 * np.mean(errors < tolerance))


def _a_site_a_sighting(rng: np.random.Generator, times: Floats, positions: Floats) -> Floats:
    return a_site_a_pass(rng, np.broadcast_to([0, HOUR, 2 * HOUR], times.shape), positions)


def _with_arc(population: Population, duration: float) -> Population:
    population = replace(population, first_gap=(0.35 * duration, 0.65 * duration))
    longer_than_a_pass = population.observer is a_site_a_pass and duration > HOUR / 4
    return replace(population, observer=_a_site_a_sighting) if longer_than_a_pass else population


def success_against_arc() -> dict[str, dict[str, list[int]]]:
    results = {}
    for name, (population, period) in ORBITS.items():
        samples = [
            _with_arc(population, arc * period).sample(PROBLEMS, seed) for seed, arc in enumerate(ARCS)
        ]
        results[name] = {
            label: [_percent(range_errors(method, sample), 0.01) for sample in samples]
            for label, method in METHODS.items()
        }
        print_table([f"{name}: arc in periods", *map(str, ARCS)], ([k, *v] for k, v in results[name].items()))
    return results


def main_belt_accuracy() -> None:
    sample = SHORT_ARCS["main_belt"].sample(100)
    rows = []
    for label, method in METHODS.items():
        errors = range_errors(method, sample)
        rows.append([label, *(_percent(errors, tolerance) for tolerance in (0.2, 0.01, 1e-7))])
    print_table(["main_belt: ranges within", "20%", "1%", "1e-7"], rows)


def wie_ahn_rule(count: int = 1000) -> None:
    """The true root is the one nearest to the true range, if it is within 20%."""
    rows = []
    for name, population in SHORT_ARCS.items():
        has_root = picked = contested = picked_in_contest = 0
        for problem, ranges in problems(population.sample(count)):
            octic = methods.octic(problem)
            roots = octic.roots
            true = min(roots, key=lambda root: abs(root.range - ranges[1]))
            if abs(true.range / ranges[1] - 1) < 0.2:
                right = octic.chosen == true
                rivals = any(not (root.spurious or root.trivial) for root in roots if root != true)
                has_root, picked = has_root + 1, picked + right
                contested, picked_in_contest = contested + rivals, picked_in_contest + (rivals and right)
        rows.append([name, has_root, picked, contested, picked_in_contest])
    print_table(
        [f"of {count}", "a root is true", "the rule picks it", "it has a rival", "and is picked"], rows
    )


def draw(path: str, results: dict[str, dict[str, list[int]]]) -> None:
    with saved_figure(path, (9, 6.2)) as figure:
        for axes, (name, curves) in zip(
            figure.subplots(2, 2, sharex=True, sharey=True).flat, results.items(), strict=True
        ):
            for index, (label, percents) in enumerate(curves.items()):
                # A slight sideways shift keeps equal curves apart.
                arcs = np.array(ARCS) * 1.05 ** (index - 3)
                style = {"color": "black", "ls": ":"} if label == "solve" else {}
                axes.plot(arcs, percents, marker="osD^v*."[index], ms=5, lw=1.3, label=label, **style)
            axes.set(title=name, xscale="log", ylim=(-4, 104))
            axes.set_xticks(ARCS, [f"{arc:g}" for arc in ARCS])
            axes.xaxis.set_minor_locator(NullLocator())
            axes.grid(alpha=0.3)
        figure.supxlabel("arc, in orbital periods")
        figure.supylabel("true ranges found to 1%, in per cent of problems")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False)


if __name__ == "__main__":
    success = success_against_arc()
    main_belt_accuracy()
    wie_ahn_rule()
    if sys.argv[1:]:
        draw(sys.argv[1], success)
