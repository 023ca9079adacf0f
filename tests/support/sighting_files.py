"""The same invented sightings in every format that is read: for tests, benchmarks and fuzzing."""

import random
from datetime import datetime, timedelta
from typing import NamedTuple


class Row(NamedTuple):
    """A sighting that every format holds exactly."""

    name: str  # five digits
    time: datetime  # a whole number of 0.864 s, which is 0.00001 day
    ra_units: int  # of 0.0025 degree, which is 0.6 s of time
    dec_units: int  # of 0.0025 degree, which is 9 arcseconds

    @property
    def ra(self):
        return f"{self.ra_units / 400:.4f}"

    @property
    def dec(self):
        return f"{self.dec_units / 400:.4f}"

    @property
    def iso(self):
        return self.time.isoformat(timespec="milliseconds")

    def sexagesimal(self, gap):
        minutes, tenths = divmod(6 * self.ra_units, 600)
        arcminutes, arcseconds = divmod(9 * abs(self.dec_units), 60)
        sign = "-" if self.dec_units < 0 else "+"
        return (
            f"{minutes // 60:02}{gap}{minutes % 60:02}{gap}{tenths / 10:04.1f}",
            f"{sign}{arcminutes // 60:02}{gap}{arcminutes % 60:02}{gap}{arcseconds:02}",
        )


def invented_rows(count, seed=1):
    """A dozen sightings to an object, anywhere on the sky, no two at one time."""
    rng = random.Random(seed)
    return [
        Row(
            f"{10001 + index // 12}",
            datetime(2024, 3, 14) + timedelta(milliseconds=864 * (101 * index + rng.randrange(100))),
            rng.randrange(360 * 400),
            rng.randrange(-90 * 400 + 1, 90 * 400),
        )
        for index in range(count)
    ]


def mpc80(rows):
    lines = []
    for row in rows:
        ra, dec = row.sexagesimal(" ")
        fraction = (row.time - row.time.replace(hour=0, minute=0, second=0, microsecond=0)) / timedelta(1)
        date = f"{row.time:%Y %m %d}.{round(fraction * 1e5):05}"
        lines.append(f"{row.name:14}C{date} {ra}0 {dec}.0{'19.5 V':>16}{'G96':>9}\n")
    return "".join(lines)


def iod(rows):
    lines = []
    for row in rows:
        ra, dec = row.sexagesimal("")
        time = f"{row.time:%Y%m%d%H%M%S%f}"[:17]
        lines.append(f"{row.name:16}9901 G {time} 17 15 {ra.replace('.', '')}{dec} 28 S\n")
    return "".join(lines)


def csv(rows):
    lines = (f"{row.name},{row.iso},{row.ra},{row.dec},Hilltop\n" for row in rows)
    return "object,time,ra_deg,dec_deg,site\n" + "".join(lines)


def _ades_fields(row):
    place = {"permID": row.name, "mode": "CCD", "stn": "G96", "obsTime": f"{row.iso}Z"}
    return {**place, "ra": row.ra, "dec": row.dec, "rmsRA": "0.25", "rmsDec": "0.20", "astCat": "Gaia3"}


def ades_csv(rows, delimiter=","):
    lines = [_ades_fields(rows[0]).keys(), *(_ades_fields(row).values() for row in rows)]
    return "".join(delimiter.join(cells) + "\n" for cells in lines)


def ades_psv(rows):
    return "# version=2022\n" + ades_csv(rows, "|")


def _element(tag, fields):
    return f"<{tag}>" + "".join(f"<{name}>{value}</{name}>" for name, value in fields.items()) + f"</{tag}>\n"


def ades_xml(rows):
    records = "".join(_element("optical", _ades_fields(row)) for row in rows)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ades version="2022">\n{records}</ades>\n'


def _segments(rows):
    """Each object's metadata, and its data as keyword, time and value."""
    data = {}
    for row in rows:
        data.setdefault(row.name, []).extend([("ANGLE_1", row.iso, row.ra), ("ANGLE_2", row.iso, row.dec)])
    for name, values in data.items():
        parties = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "Hilltop", "PARTICIPANT_2": name}
        angles = {"MODE": "SEQUENTIAL", "PATH": "2,1", "ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "EME2000"}
        yield parties | angles, values


def tdm_kvn(rows):
    lines = ["CCSDS_TDM_VERS = 2.0", "CREATION_DATE = 2024-03-15T00:00:00", "ORIGINATOR = TEST"]
    for metadata, data in _segments(rows):
        lines += ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
        lines += ["DATA_START", *(f"{key} = {time} {value}" for key, time, value in data), "DATA_STOP"]
    return "\n".join(lines) + "\n"


def tdm_xml(rows):
    parts = ['<?xml version="1.0" encoding="UTF-8"?>\n<tdm id="CCSDS_TDM_VERS" version="2.0">\n']
    parts += [_element("header", {"CREATION_DATE": "2024-03-15T00:00:00", "ORIGINATOR": "TEST"}), "<body>\n"]
    for metadata, data in _segments(rows):
        parts += ["<segment>\n", _element("metadata", metadata), "<data>\n"]
        parts += [_element("observation", {"EPOCH": time, key: value}) for key, time, value in data]
        parts.append("</data></segment>\n")
    return "".join(parts) + "</body></tdm>\n"


WRITERS = {
    write.__name__: write for write in (mpc80, ades_psv, ades_csv, ades_xml, tdm_kvn, tdm_xml, iod, csv)
}
