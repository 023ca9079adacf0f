"""Draws the pictures of docs/search-method.md and docs/proof.md: `python -m scripts.draw_search`."""

import tomllib
from pathlib import Path

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

import gooding
from gooding._engine.kepler import propagate
from gooding._engine.proof_search import isolate_roots
from gooding._model.problem import unit_sight_lines
from gooding._plots.figure import saved_figure

TOP = Path(__file__).parents[1]
COLOURS = ("tab:blue", "tab:orange")


def example(name, times=None):
    fields = tomllib.loads((TOP / "examples" / f"{name}.toml").read_text())
    return gooding.Problem(times or fields["times"], fields["sites"], fields["sight_lines"], fields["mu"])


def outer_positions(problem, first, last):
    lines = unit_sight_lines(problem)
    return problem.sites[0] + first[..., None] * lines[0], problem.sites[2] + last[..., None] * lines[2]


def residuals(problem, first, last):
    """How the short arc between the outer positions misses the middle line, along the track and across it."""
    r1, r3 = outer_positions(problem, first, last)
    times, lines = problem.times - problem.times[0], unit_sight_lines(problem)
    v1 = gooding.lambert(r1, r3, times[2], problem.mu, direction="short").v1
    offset = propagate(np.concatenate([r1, v1], axis=-1), times[1], problem.mu)[..., :3] - problem.sites[1]
    across = np.cross(lines[1], lines[2] - lines[0])
    return offset @ np.cross(across, lines[1]), offset @ across


def turns(problem, first, last, sense):
    """u and v of the ellipse in each plane, as angles. NaN where the conic is no ellipse."""
    r1, r3 = outer_positions(problem, first, last)
    normal, line = np.cross(r1, r3), unit_sight_lines(problem)[1]
    middle = -(normal @ problem.sites[1]) / (normal @ line)
    r = np.stack([r1, problem.sites[1] + middle[..., None] * line, r3])
    radii = np.linalg.norm(r, axis=-1)
    onward = sense * np.cross(normal, r1)
    angles = np.arctan2(np.vecdot(r, onward) / np.linalg.norm(onward, axis=-1), np.vecdot(r, r1) / radii[0])
    terms = np.moveaxis(np.stack([np.ones_like(angles), np.cos(angles), np.sin(angles)], axis=-1), 0, -2)
    inverse_p, *e_over_p = np.moveaxis(
        np.linalg.solve(terms, np.moveaxis(1 / radii, 0, -1)[..., None])[..., 0], -1, 0
    )
    e = np.where((inverse_p > np.hypot(*e_over_p)) & (middle > 0), np.hypot(*e_over_p) / inverse_p, np.nan)
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan((angles - np.arctan2(*e_over_p[::-1])) / 2))
    mean = eccentric - e * np.sin(eccentric)
    motion = np.sqrt(problem.mu * (inverse_p * (1 - e * e)) ** 3)
    return [motion * (problem.times[j] - problem.times[0]) - (mean[j] - mean[0]) for j in (1, 2)]


def finish(axes, title, solutions, labels):
    axes.plot(*np.array([solution.ranges[::2] for solution in solutions]).T, "ko", ms=5, label="solution")
    for colour, label in zip(COLOURS, labels, strict=True):
        axes.plot([], [], color=colour, label=label)
    axes.set(title=title, xlabel="first range", ylabel="last range")
    axes.legend(loc="best", framealpha=1)


def draw_search():
    with saved_figure(TOP / "docs" / "images" / "search.png", (10, 4.6)) as figure:
        left, right = figure.subplots(1, 2)
        problem = example("herrick")
        grid = np.meshgrid(*2 * [np.linspace(-1.6, 3.4, 400)])
        for colour, residual in zip(COLOURS, residuals(problem, *grid), strict=True):
            left.contour(*grid, residual, [0], colors=colour)
        labels = "no residual along the track", "no residual across the track"
        finish(left, "Under one revolution: Herrick's example", gooding.solve(problem, 0.1, True), labels)

        problem = example("lane", times=[0, 0.1428, 0.42])
        grid = np.meshgrid(np.linspace(0, 0.8, 900), np.linspace(0, 1.6, 900))
        phases = turns(problem, *grid, sense=1)
        right.contourf(*grid, np.isfinite(phases[0]), [0.5, 1.5], colors="0.93")
        for colour, phase in zip(COLOURS, phases, strict=True):
            right.contour(
                *grid, np.where(np.cos(phase) > 0, np.sin(phase), np.nan), [0], colors=colour, linewidths=0.9
            )
        shown = [s for s in gooding.solve(problem) if s.half_revolutions % 2 == 0 and s.elements.e < 1]
        finish(
            right,
            "Whole revolutions: Lane's sight lines, at closer times",
            shown,
            ("u is whole", "v is whole"),
        )
        right.set(xlim=(0, 0.8), ylim=(0, 1.6))


def draw_proof():
    """The boxes that are left of Lane's example as the limit on effort rises, seen along the middle range."""
    problem = example("lane")
    region = gooding.solve(problem, 1, prove=True).proof.region
    with saved_figure(TOP / "docs" / "images" / "proof.png", (11, 3.9)) as figure:
        for axes, limit in zip(figure.subplots(1, 3, sharey=True), (8000, 15000, 10**6), strict=True):
            left = isolate_roots(problem, region, limit)
            boxes = [Rectangle(low[::2], *(high - low)[::2]) for low, high in left.undecided]
            axes.add_collection(
                PatchCollection(boxes, facecolor=COLOURS[0], edgecolor="k", alpha=0.15, lw=0.3)
            )
            axes.plot(*left.roots[:, 0, ::2].T, "o", color=COLOURS[1], ms=3)
            title = f"{left.boxes_examined:,} examined: {len(boxes):,} left, {len(left.roots)} roots"
            axes.set(xlim=(0, 10), ylim=(0, 10), title=title, xlabel="first range")
        figure.axes[0].set(ylabel="last range")


if __name__ == "__main__":
    draw_search()
    draw_proof()
