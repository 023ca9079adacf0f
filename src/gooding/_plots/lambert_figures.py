"""Figures 2, 3, 5 and 6 of the 1988 report, drawn from TLAMB."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
from matplotlib.axes import Axes

from gooding._core.errors import InputError
from gooding._core.vectors import Floats
from gooding._plots.figure import saved_figure
from gooding.classic._comparison.cases import triangle
from gooding.classic._search import BACKENDS

_ELLIPSES = np.linspace(-0.995, 0.995, 399)
_CONICS = np.concatenate([_ELLIPSES, np.linspace(1, 2, 51)])
_HALF_TURNS = (0, 0.03, 1, 1.97, 2)
_MAX_FLIGHT_TIME = 26
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}


def draw_figures(folder: Path, backend: str) -> Iterator[Path]:
    """Draw each figure in `folder`, which is made if need be, and give its path."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    figures = {2: _flight_times, 3: _angles, 5: partial(_flight_times, alternate=True), 6: _eccentricities}
    for number, draw in figures.items():
        path = folder / f"lambert-figure-{number}.png"
        with saved_figure(path, (5.6, 4.6)) as figure:
            draw(figure.add_subplot(), BACKENDS[backend])  # type: ignore[operator]
        yield path


def _times(routines: ModuleType, m: int, half_turns: float, xs: Floats) -> Floats:
    return np.array([routines.tlamb(m, *triangle(half_turns * math.pi), x, 0).t for x in xs.tolist()])


def _flight_times(axes: Axes, routines: ModuleType, alternate: bool = False) -> None:
    """Figure 2; or Figure 5, where x changes sign with each revolution and half the gaps close."""
    below = np.zeros_like(_ELLIPSES)
    for m in range(3):
        xs = _CONICS if m == 0 else _ELLIPSES
        sign = -1 if alternate and m % 2 else 1
        curves = [_times(routines, m, half_turns, sign * xs) for half_turns in _HALF_TURNS]
        for half_turns, times in zip(_HALF_TURNS, curves, strict=True):
            axes.plot(xs, times, color=f"C{m}", linewidth=1.2 if half_turns in (0, 2) else 0.7)
            if 0 < half_turns < 2:
                label = f"{2 * m + half_turns:g}"
                middle = len(_ELLIPSES) // 2
                axes.text(
                    0, times[middle], label, color=f"C{m}", size=7, ha="center", va="center", bbox=_CLEAR
                )
        lowest, highest = (curve[: len(_ELLIPSES)] for curve in (curves[0], curves[-1]))
        axes.fill_between(
            _ELLIPSES, below, lowest, color="0.88", linewidth=0, label=None if m else "unrealisable"
        )
        axes.plot([], [], color=f"C{m}", label=f"m = {m}: θ/π from {2 * m} to {2 * m + 2}")
        below = highest
    axes.axvline(1, color="0.5", linewidth=0.6, linestyle=":")
    axes.set(xlim=(-1, 2), ylim=(0, _MAX_FLIGHT_TIME), xlabel="(-1)ᵐ x" if alternate else "x", ylabel="T")
    axes.set_title(f"Figure {5 if alternate else 2}: flight time, for several θ/π")
    axes.legend(loc="upper right", fontsize=7)


def _angles(axes: Axes, routines: ModuleType) -> None:
    half_turns = np.linspace(0, 2, 401)
    triangles = [triangle(math.pi * value) for value in half_turns.tolist()]
    q = np.array([q for q, _ in triangles])
    # At x = 0, T runs from 0 to 2 pi, so it is itself the angle that makes it linear.
    at_zero = [routines.tlamb(0, *shape, 0.0, 0).t / math.pi for shape in triangles]
    axes.plot(half_turns, q, label="q")
    axes.plot(half_turns, at_zero, label="Θ/π that makes T linear at x = 0")
    axes.plot(half_turns, 1 - q * abs(q), label="Θ/π that makes T linear as x → ∞")
    axes.set(xlim=(0, 2), xlabel="reduced angle θ/π", title="Figure 3: q and the time-linearised angles")
    axes.grid(linewidth=0.3)
    axes.legend(loc="lower left")


def eccentricity(routines: ModuleType, theta: float, x: float) -> float:
    """For the isosceles triangle with r = 1 and mu = 1, from equations (26) and (28)."""
    _, qzminx, _, zplqx = routines.tlamb(0, *triangle(theta), x, -1)
    gamma = math.sqrt((1 + math.sin(theta / 2)) / 2)
    radial, transverse = gamma * qzminx, gamma * zplqx
    return math.hypot(transverse * transverse - 1, radial * transverse)


def _eccentricities(axes: Axes, routines: ModuleType) -> None:
    xs, half_turns = _ELLIPSES[::3], np.linspace(0, 2, 101)
    first = np.array(
        [[eccentricity(routines, math.pi * turns, x) for x in xs.tolist()] for turns in half_turns]
    )
    # The second revolution repeats the first, with the sign of x reversed.
    contours = axes.contour(
        xs,
        np.concatenate([half_turns, half_turns + 2]),
        np.concatenate([first, first[:, ::-1]]),
        levels=[0.1, 0.3, 0.5, 0.7, 0.9, 0.99],
        linewidths=0.9,
        cmap="viridis",
        vmax=1.3,
    )
    axes.clabel(contours, fmt="%g", fontsize=7)
    axes.axhline(2, color="0.5", linewidth=0.6, linestyle=":")
    axes.set(xlim=(-1, 1), xlabel="(-1)ᵐ x", ylabel="θ/π", title="Figure 6: eccentricity")
