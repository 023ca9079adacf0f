"""The real files in ../shared/observations, how each is to be read, and the orbit that it should give."""

import io
import json
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sgp4.api import Satrec

import gooding
from gooding._astrometry.centres import EARTH
from gooding._astrometry.timescales import tdb_days
from gooding._astrometry.tracks import make_track
from gooding._core.constants import J2000_JD
from gooding._model.sightings import Time

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "observations"

# Which object a reference orbit belongs to, in the files that hold several.
_SEVERAL = (
    "TNOs_Bernstein2004.csv",
    "main_belt_4_objects.csv",
    "DES_TNOs_submission.obs",
    "G96_20131004.psv",
)
_NO_ANGLES = ("4179_Toutatis_radar.obs", "format_zoo.obs", "submission_header.obs")
_ADES = ("3666_Holman.psv", "3I_ATLAS.csv", "digest2_sample.xml", *_SEVERAL[:2], _SEVERAL[3])
_CATALOGUE = {"18109A": "satellite/astrianet_43873.tle", "00040A": "satellite/astrianet_26407.tle"}


@dataclass(frozen=True)
class Reference:
    """An orbit to compare with: q about the Sun and a about the Earth, e, and i in degrees."""

    size: float
    e: float
    i: float
    epoch: float | None = None
    """In days from J2000. A two-line set's mean elements have none that matters."""


def names():
    """Every file that holds real sightings of a moving object, from the top of the folder."""
    patterns = (
        "mpc80/*.obs",
        "iod/campbell/*.iod",
        "iod/2*.iod",
        "tdm/astrianet*.kvn",
        "satellite/*_2020*.*",
    )
    found = [path for pattern in patterns for path in sorted(FOLDER.glob(pattern))]
    found += [FOLDER / "ades" / name for name in _ADES]
    found += [FOLDER / "satellite/W3B.aer", *sorted(FOLDER.glob("satellite/*.dat"))]
    return [str(path.relative_to(FOLDER)) for path in found if path.name not in _NO_ANGLES]


def tracks(name):
    """The file's objects. A file of one object is merged, whatever it calls it."""
    path, groups = FOLDER / name, defaultdict(list)
    for sighting in _read(path):
        groups[sighting.name if path.name in _SEVERAL else path.stem].append(sighting)
    refracted = True if path.suffix == ".aer" else None
    return [make_track(key, group, refracted=refracted) for key, group in groups.items()]


def _read(path):
    site = json.loads((FOLDER / "tdm/astrianet_site.json").read_text())
    astria = (site["lat_deg"], site["lon_deg"], site["alt_m"])
    if path.parent.name == "campbell":
        # The name and the two-line set are cut off, so that nothing can use them.
        text = "".join(path.read_text().splitlines(keepends=True)[3:])
        return gooding.read(io.StringIO(text), sites=FOLDER / "iod/sites_campbell.txt")
    if path.suffix == ".iod":
        return gooding.read(path, sites=FOLDER / "iod/sites_sattools.txt")
    if path.suffix == ".json":
        rows = [f"{x['Time']},{x['RightAscension']},{x['Declination']}" for x in json.loads(path.read_text())]
        return gooding.read(io.StringIO("\n".join(["time,ra_rad,dec_rad", *rows])), site=astria)
    if path.suffix == ".aer":
        words = [
            line.split() for line in path.read_text().splitlines() if " AZ_EL " in line and line[0] != "#"
        ]
        rows = [",".join([time, *rest]) for time, _, *rest in words]
        stations = json.loads((FOLDER / "satellite/W3B_meta.json").read_text())["stations"]
        sites = {key: (x["lat_deg"], x["lon_deg"], x["alt_m"]) for key, x in stations.items()}
        return gooding.read(io.StringIO("\n".join(["time,station,az,el", *rows])), sites=sites)
    if path.name.startswith("astria_LEO"):
        return gooding.read(path, site=(math.degrees(0.5743), math.degrees(-1.8418), 2225))
    return gooding.read(path, site=astria if path.suffix == ".kvn" else None)


def references(name, track):
    """The reference orbits of one of the file's objects. There may be none."""
    path = FOLDER / name
    if path.parent.name == "campbell":
        return [_two_line_set(path)]
    if path.suffix == ".aer":
        state = json.loads((FOLDER / "satellite/W3B_meta.json").read_text())["reference"]["state_km_km_s"]
        elements = EARTH.elements(np.array(state), 0.0)
        return [Reference(elements.a, elements.e, elements.i, tdb_days(Time(55502, 10575.69)))]
    sets = {
        ".json": FOLDER / _CATALOGUE.get(path.stem[-6:], ""),
        ".kvn": FOLDER / "tdm/astrianet_27663.tle",
        ".dat": path.with_name(path.name[:5] + ".tle"),
        ".iod": path.with_suffix(".tle"),
    }
    if path.suffix in sets:
        return [_two_line_set(sets[path.suffix])] if sets[path.suffix].is_file() else []
    orbits = json.loads((FOLDER / "orbits.json").read_text())["orbits"]
    return [
        Reference(*(orbit["elements"][key] for key in "qei"), orbit["epoch_jd_tdb"] - J2000_JD)
        for orbit in orbits
        if orbit["file"] == name and (path.name not in _SEVERAL or orbit["object"] == track.name)
    ]


def _two_line_set(path):
    lines = path.read_text().splitlines()
    first = next(k for k, line in enumerate(lines) if line.startswith("1 "))
    satellite = Satrec.twoline2rv(lines[first], lines[first + 1])
    return Reference(satellite.a * satellite.radiusearthkm, satellite.ecco, math.degrees(satellite.inclo))


def errors(orbit, reference):
    """The differences in relative size, e and i, and the orbit's sigmas of the three."""
    key = "q" if orbit.centre == "sun" else "a"
    elements, sigmas = orbit.elements, orbit.sigmas
    found = [getattr(elements, key) / reference.size - 1, elements.e - reference.e, elements.i - reference.i]
    stated = [getattr(sigmas, key) / reference.size, sigmas.e, sigmas.i] if sigmas else [math.inf] * 3
    return np.abs(found), np.array(stated)


def tolerances(orbit):
    """Of relative size, e and i: what makes an orbit the right one."""
    return np.array([0.01, 0.01, 0.1] if orbit.centre == "sun" else [0.005, 0.02, 0.3])


def median_residual(orbit):
    """In arcseconds, over all sightings, used or not."""
    return float(np.nanmedian([math.hypot(x.ra_arcsec, x.dec_arcsec) for x in orbit.residuals]))
