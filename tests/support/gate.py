"""Cases on which the first release's answers are recorded, so that no change loses what it found.

`python -m benchmarks.release` records them anew.
"""

import json
from pathlib import Path

from gooding._astrometry.timescales import utc_text
from tests.support.archive import SHARED, Case
from tests.support.simulated_tracks import POPULATIONS, SITE, draw

RECORD = Path(__file__).with_name("release_answers.json")
_NO_ORBIT = (
    "4179_Toutatis_radar",
    "format_zoo",
    "submission_header",
    "DES_TNOs_submission",
    "two_line_records_433",
)


def simulated(name):
    """As a table, which does not tell the centre."""
    population, place = POPULATIONS[name], f"{SITE.latitude_deg},{SITE.east_longitude_deg},{SITE.height_m}"
    track = draw(population, 1000).track
    rows = [
        f"{utc_text(time, 6)},{row.longitude_deg!r},{row.latitude_deg!r},{place}\n"
        for time, row in zip(track.times.tolist(), track.sightings, strict=True)
    ]
    text = "time,ra_deg,dec_deg,site_lat_deg,site_lon_deg,site_height_m\n" + "".join(rows)
    return Case(name, text, Path(), options={"sigma_arcsec": population.sigma_arcsec})


def real(name):
    path = SHARED / name
    if path.suffix == ".obs":
        return Case(name, path.read_text(), path)
    text = "".join(path.read_text().splitlines(keepends=True)[3:])
    return Case(name, text, path, str(SHARED / "observations/iod/sites_campbell.txt"))


def cases():
    paths = [*SHARED.glob("observations/mpc80/*.obs"), *SHARED.glob("observations/iod/campbell/*.iod")]
    names = sorted(str(path.relative_to(SHARED)) for path in paths if path.stem not in _NO_ORBIT)
    return [*map(simulated, POPULATIONS), *map(real, names)]


def recorded():
    return json.loads(RECORD.read_text())
