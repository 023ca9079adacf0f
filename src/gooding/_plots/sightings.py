"""The panels that show an orbit's sightings."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from gooding._astrometry.centres import SUN
from gooding._astrometry.planets import earth_state
from gooding._astrometry.timescales import utc_text
from gooding._core.constants import J2000_JD
from gooding._core.vectors import Floats
from gooding._ephemeris.trajectory import states_at
from gooding._model.results import Orbit, Residual

LEGEND_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, -0.14),
    "ncols": 2,
    "frameon": False,
    "fontsize": 8,
}
_GAP_BETWEEN_PASSES_DAYS = 0.02


def draw_residuals(axes: Axes, residuals: Sequence[Residual]) -> None:
    """Sightings are spaced evenly, since in time those of one night would hide each other."""
    offsets = _columns(residuals, "ra_arcsec", "dec_arcsec")
    used, order = np.array([each.used for each in residuals]), np.arange(len(residuals))
    sizes = np.nan_to_num(abs(offsets).max(axis=0))
    limit = 1.15 * max(min(sizes.max(), 3 * sizes[used].max(initial=0)), 0.01)
    sigmas = _columns(residuals, "sigma_arcsec")[0]
    edges = np.arange(len(residuals) + 1) - 0.5
    axes.stairs(sigmas, edges, baseline=-sigmas, fill=True, color="0.9", label="one sigma")
    axes.axhline(0, color="0.5", linewidth=0.6)
    size = 4 if len(residuals) < 150 else 2
    for values, colour, label in zip(offsets, ("C0", "C1"), ("RA cos Dec", "Dec"), strict=True):
        axes.plot(order[used], values[used], "o", color=colour, markersize=size, label=label)
        axes.plot(order[~used], values[~used].clip(-0.96 * limit, 0.96 * limit), "x", color=colour)
    if not used.all():
        axes.plot([], "x", color="0.3", label="set aside (at the edge if beyond it)")

    times = _columns(residuals, "time_jd_tdb")[0] - J2000_JD
    letters = 10 if np.ptp(times) > 10 else 16
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.xaxis.set_major_formatter(
        lambda x, _: utc_text(times[int(x)])[:letters].replace("T", " ") if 0 <= x < len(times) else ""
    )
    axes.set(ylim=(-limit, limit), xlim=(-0.5, len(times) - 0.5))
    axes.set(xlabel="sightings in order of time, UTC", ylabel="observed - computed, arcsec")
    axes.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, fontsize=8)


def draw_sky_path(axes: Axes, orbit: Orbit) -> None:
    """The sightings in right ascension and declination, with east to the left."""
    ra, dec, times = _columns(orbit.residuals, "ra_deg", "dec_deg", "time_jd_tdb")
    used = np.array([each.used for each in orbit.residuals])
    cut = _widest_gap(ra)
    if orbit.centre == "sun":
        path, label = _geocentric_path(orbit, times.min(), times.max()), "orbit, from the Earth's centre"
    else:
        path, label = _passes(orbit.residuals), "computed, joined on each pass"
    path_ra = (path[0] - cut) % 360 + cut
    breaks = np.flatnonzero(abs(np.diff(path_ra)) > 180) + 1
    axes.plot(
        *np.insert([path_ra, path[1]], breaks, np.nan, axis=1), color="0.55", linewidth=0.8, label=label
    )

    ra = (ra - cut) % 360 + cut
    days = times - times.min()
    dots = axes.scatter(
        ra[used], dec[used], 14, days[used], zorder=3, label="sightings", vmin=0, vmax=days.max()
    )
    if not used.all():
        axes.plot(ra[~used], dec[~used], "x", color="C3", zorder=4, label="set aside")
    axes.figure.colorbar(dots, ax=axes, label="days from the first sighting", aspect=35, pad=0.02)
    axes.xaxis.set_major_locator(
        MultipleLocator(60) if np.ptp(axes.get_xlim()) > 180 else MaxNLocator(6, steps=[1, 2, 3, 6, 10])
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(x, 6) % 360:.8g}"))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.invert_xaxis()
    axes.set(title="Path on the sky", xlabel="right ascension, deg", ylabel="declination, deg")
    axes.legend(**LEGEND_BELOW)


def _columns(residuals: Sequence[Residual], *names: str) -> Floats:
    return np.array([[getattr(each, name) for each in residuals] for name in names], dtype=float)


def _widest_gap(ra: Floats) -> float:
    """The right ascension that is farthest from any sighting, where the sky can be cut open."""
    ordered = np.sort(ra % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    return float(ordered[gaps.argmax()] + gaps.max() / 2 - 360)


def _geocentric_path(orbit: Orbit, first_jd: float, last_jd: float) -> Floats:
    count = int(np.clip((last_jd - first_jd) / 5, 400, 6000))
    times = np.linspace(first_jd, last_jd, count) - J2000_JD
    states = states_at(orbit, times)
    lines = states[:, :3] - earth_state(times)[:, :3]
    x, y, z = (lines - states[:, 3:6] * np.linalg.norm(lines, axis=1, keepdims=True) / SUN.light_speed).T
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def _passes(residuals: Sequence[Residual]) -> Floats:
    """The computed directions of the sightings used, with NaN between one site's pass and the next."""
    points, last = [], None
    for each in sorted((each for each in residuals if each.used), key=lambda each: each.station):
        if (
            not last
            or each.station != last.station
            or each.time_jd_tdb - last.time_jd_tdb > _GAP_BETWEEN_PASSES_DAYS
        ):
            points.append((math.nan, math.nan))
        east = each.ra_arcsec / math.cos(math.radians(each.dec_deg))
        points.append((each.ra_deg - east / 3600, each.dec_deg - each.dec_arcsec / 3600))
        last = each
    return np.array(points).reshape(-1, 2).T
