"""The solutions of a problem: their orbits with the sight lines, and their places in (rho1, rho3)."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import TABLEAU_COLORS, Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, StrMethodFormatter

from gooding._core.text import printable
from gooding._core.vectors import Floats
from gooding._engine.kepler import propagate
from gooding._model.problem import Problem, Solution, unit_sight_lines
from gooding._plots.figure import saved_figure

MAX_ORBITS = 500
_MAX_NAMED = 10
_MARKERS = "osDv<>ph*XPd"
_COLOURS = [*TABLEAU_COLORS, "navy", "gold"]


@dataclass(frozen=True)
class _Mark:
    solution: Solution
    colour: str
    marker: str = "o"

    @property
    def in_front(self) -> bool:
        return bool((self.solution.ranges > 0).all())


def draw_solutions(
    path: str | os.PathLike[str], problem: Problem, found: Mapping[str, Sequence[Solution]], title: str
) -> None:
    """Draw what one method found, or what several did, to a PNG, PDF or SVG file."""
    with saved_figure(path, (13, 4.9)) as figure, np.errstate(all="ignore"):
        above, beside, plane = figure.subplots(1, 3)
        marks, legend = _coloured(figure, plane, found)
        drawn = marks[:: math.ceil(len(marks) / MAX_ORBITS) or 1]
        _draw_orbits({1: above, 2: beside}, problem, drawn)
        _draw_ranges(plane, marks)
        legend.append(Line2D([], [], color="black", marker="^", markevery=[0], label="site and sight line"))
        if not all(mark.in_front for mark in marks):
            legend.append(
                Line2D([], [], color="grey", ls="--", marker="o", mfc="none", label="a negative range")
            )
        figure.legend(handles=legend, loc="outside lower center", ncols=min(len(legend), 7), frameon=False)
        thinned = f" ({len(drawn)} of the orbits drawn)" if len(drawn) < len(marks) else ""
        figure.suptitle(printable(title) + thinned)


def _coloured(
    figure: Figure, plane: Axes, found: Mapping[str, Sequence[Solution]]
) -> tuple[list[_Mark], list[Line2D]]:
    """A colour a method; or for one method a colour a solution; or, if they are many, a scale of k."""
    if len(found) == 1:
        (solutions,) = found.values()
        if len(solutions) > _MAX_NAMED:
            counts = [solution.half_revolutions for solution in solutions]
            scale = ScalarMappable(Normalize(min(counts), max(max(counts), min(counts) + 1)), "turbo")
            figure.colorbar(scale, ax=plane, label="half revolutions, k", ticks=MaxNLocator(integer=True))
            colours = scale.to_rgba(np.array(counts))
            return [_Mark(one, to_hex(colour)) for one, colour in zip(solutions, colours, strict=True)], []
        found = {
            f"{number}: k = {one.half_revolutions}, e = {one.elements.e:.3g}": [one]
            for number, one in enumerate(solutions, start=1)
        }
    marks, legend = [], []
    for (name, solutions), colour, marker in zip(found.items(), _COLOURS, _MARKERS, strict=False):
        own = [_Mark(solution, colour, marker) for solution in solutions]
        if own:
            solid = any(mark.in_front for mark in own)
            style, face = ("-", colour) if solid else ("--", "none")
            legend.append(Line2D([], [], color=colour, ls=style, marker=marker, mfc=face, label=name))
        marks += own
    return marks, legend


def _draw_orbits(views: Mapping[int, Axes], problem: Problem, marks: Sequence[_Mark]) -> None:
    """Draw on each of `views`, whose key is the coordinate that runs upwards."""
    lines = unit_sight_lines(problem)
    points = np.array([problem.sites + mark.solution.ranges[:, None] * lines for mark in marks]).reshape(
        -1, 3, 3
    )
    few = len(marks) <= 3 * _MAX_NAMED
    # Among many, the few that lie far out would shrink the rest to a blot.
    farthest = np.percentile(np.abs(points).max(axis=(1, 2)), 100 if few else 90) if marks else 0
    view = 1.5 * max(float(farthest), float(np.abs(problem.sites).max())) or 1.0
    curves = [_curve(problem, mark.solution, view) for mark in marks]
    for up, axes in views.items():
        for mark, curve, seen in zip(marks, curves, points, strict=True):
            style, strength = ("-", 1.0) if mark.in_front else ("--", 0.6)
            axes.plot(
                *curve[:, [0, up]].T, color=mark.colour, ls=style, lw=1.2 if few else 0.45,
                alpha=strength * (1 if few else 0.45), zorder=1 + strength,
            )  # fmt: skip
            axes.plot(*seen[:, [0, up]].T, ".", color=mark.colour, ms=8 if few else 3, zorder=4)
        for number, (site, line) in enumerate(zip(problem.sites, lines, strict=True), start=1):
            _draw_sight_line(axes, site[[0, up]], line[[0, up]], view, number)
        axes.plot(0, 0, "+", color="black", zorder=5)
        axes.set(xlim=(-view, view), ylim=(-view, view), aspect="equal", xlabel="x", ylabel="xyz"[up])
        axes.set_title("Orbits, seen from +z" if up == 1 else "Orbits, seen from -y")


def _draw_sight_line(axes: Axes, site: Floats, line: Floats, view: float, number: int) -> None:
    for sign, style in ((1, "-"), (-1, ":")):
        axes.plot(
            *np.array([site, site + sign * 3 * view * line]).T, color="black", ls=style, lw=0.7, zorder=3
        )
    axes.plot(*site, "^", color="black", ms=5, zorder=5)
    # The numbers stand near the edge, each a little farther in, since the lines may coincide.
    to_edge = min(
        float(np.nanmin(((1.03 - 0.09 * number) * view - np.sign(line) * site) / np.abs(line))), 3 * view
    )
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5}
    x, y = site + to_edge * line
    axes.text(x, y, str(number), ha="center", va="center", bbox=box, zorder=6, clip_on=True)


def _curve(problem: Problem, solution: Solution, view: float) -> Floats:
    """Points of the whole orbit, or of as much as can be in view, closest together near the pericentre."""
    a, e = solution.elements.a, solution.elements.e
    steps = np.linspace(-1, 1, 240)
    if 0 < a < 10 * view:
        since = (np.pi * steps - e * np.sin(np.pi * steps)) * a * math.sqrt(a / problem.mu)
    else:
        since = steps**3 * 4 * view / math.sqrt(problem.mu * max(1 / view, -1 / a))
    elapsed = solution.elements.time_of_pericentre - problem.times[1] + since
    return propagate(np.concatenate([solution.position, solution.velocity]), elapsed, problem.mu)[:, :3]


def _draw_ranges(axes: Axes, marks: Sequence[_Mark]) -> None:
    axes.set(xlabel="rho1", ylabel="rho3", title="First and third ranges")
    if not marks:
        axes.text(0.5, 0.5, "no solution", ha="center", transform=axes.transAxes)
        return
    ranges = np.array([mark.solution.ranges[::2] for mark in marks])
    typical = float(np.percentile(np.abs(ranges), 75))
    if np.abs(ranges).max() > 5 * typical > 0:
        _squeeze_far_ranges(axes, ranges, typical)
    size = 50 if len(marks) <= 3 * _MAX_NAMED else 14
    for marker in dict.fromkeys(mark.marker for mark in marks):
        rows = [row for row, mark in enumerate(marks) if mark.marker == marker]
        edges = [marks[row].colour for row in rows]
        faces = [marks[row].colour if marks[row].in_front else "none" for row in rows]
        axes.scatter(
            ranges[rows, 0],
            ranges[rows, 1],
            s=size,
            marker=marker,
            facecolors=faces,
            edgecolors=edges,
            linewidths=0.8,
            clip_on=False,
        )
    if (ranges <= 0).any():
        axes.axhline(0, color="grey", lw=0.5, zorder=0)
        axes.axvline(0, color="grey", lw=0.5, zorder=0)


def _squeeze_far_ranges(axes: Axes, ranges: Floats, typical: float) -> None:
    """Scale the axes as the arctangent, so that a few distant solutions leave room for the rest."""
    functions = (lambda x: np.arctan(np.asarray(x) / typical), lambda x: typical * np.tan(x))
    axes.set_xscale("function", functions=functions)
    axes.set_yscale("function", functions=functions)
    factors = (0.4, 1, 2, 6) if ranges.min() < 0 else (0.2, 0.4, 0.7, 1, 2, 3, 6)
    ticks = np.array([float(f"{typical * factor:.0e}") for factor in factors])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(FixedLocator([*-ticks[::-1], 0, *ticks]))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ends = functions[0](np.array([ranges.min(axis=0), ranges.max(axis=0)])) + np.array([[-0.05], [0.05]])
    limits = functions[1](np.clip(ends, -1.5707, 1.5707))
    axes.set(xlim=limits[:, 0], ylim=limits[:, 1], title="First and third ranges (arctangent scales)")
