"""Second opinions: the IAU's own ADES converters, and the ccsds-ndm library."""

import random
import subprocess
import sys
from datetime import datetime
from xml.etree import ElementTree

import pytest
from ades import packUtil
from ccsds_ndm.ndm_io import NdmIo

import gooding
from tests.readers.helpers import moment, one, record, second_line
from tests.support.sighting_files import ades_psv, invented_rows, mpc80, tdm_kvn, tdm_xml


def converted(converter, path, folder):
    """The optical records that iau-ades finds. It can convert only once in a process."""
    out = folder / "converted.xml"
    subprocess.run([sys.executable, "-m", f"ades.{converter}", path, out], check=True, capture_output=True)
    return [{child.tag: child.text for child in each} for each in ElementTree.parse(out).iter("optical")]


def check_against_ades(path, converter, folder):
    ours = gooding.read(path)
    theirs = [each for each in converted(converter, path, folder) if "deprecated" not in each]
    assert len(ours) == len(theirs) > 0
    for sighting, fields in zip(ours, theirs, strict=True):
        assert sighting.name == next(fields[key] for key in ("permID", "provID", "trkSub") if key in fields)
        assert sighting.station == fields["stn"]
        late = moment(sighting.time) - datetime.fromisoformat(fields["obsTime"].removesuffix("Z"))
        # The converter from 80 columns rounds to a little more than the digits that it was given.
        assert abs(late.total_seconds()) <= sighting.step_time_s / 2
        assert abs(sighting.longitude_deg - float(fields["ra"])) <= sighting.step_longitude_arcsec / 7200
        assert abs(sighting.latitude_deg - float(fields["dec"])) <= sighting.step_latitude_arcsec / 7200
        assert sighting.magnitude == (float(fields["mag"]) if "mag" in fields else None)
        assert sighting.sigma_longitude_arcsec == (float(fields["rmsRA"]) if "rmsRA" in fields else None)
        if "sys" in fields:
            position = tuple(float(fields[f"pos{axis}"]) for axis in "123")
            site = sighting.observer
            if fields["sys"] == "WGS84":
                assert (site.east_longitude_deg, site.latitude_deg, site.height_m) == position
            else:
                assert site.position_km == position


def test_iau_ades_on_invented_files(tmp_path):
    pairs = record(kind="S", code="C51") + second_line(
        "s", "1 + 5000.2500 -  400.5000 + 4100.7500", code="C51"
    )
    pairs += record(kind="V", code="247") + second_line("v", "1 350.25000  -33.50000   1250", code="247")
    rows = invented_rows(100)
    for converter, text in ("psvtoxml", ades_psv(rows)), ("mpc80coltoxml", mpc80(rows) + pairs):
        (tmp_path / "file").write_text(text)
        check_against_ades(tmp_path / "file", converter, tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        *("ades/2023MQ5.psv", "ades/G96_20131004.psv", "ades/multi_block.psv"),
        *("mpc80/12893_1998QS55.obs", "mpc80/2023QR6.obs", "mpc80/C1998P1_Williams.obs"),
    ],
)
def test_iau_ades_on_real_files(shared, tmp_path, name):
    converter = "psvtoxml" if name.endswith("psv") else "mpc80coltoxml"
    check_against_ades(shared(f"observations/{name}"), converter, tmp_path)


def test_iau_ades_packs_what_we_unpack():
    rng = random.Random(1)
    for _ in range(300):
        number = str(rng.randrange(1, 10 ** rng.randrange(1, 8)))
        year, half_month = rng.randrange(2010, 2035), rng.choice("ABCDEFGHJKLMNOPQRSTUVWXY")
        asteroid = f"{year} {half_month}{rng.choice('ABHJZ')}{rng.randrange(1, 900)}"
        comet = f"{rng.choice('CPD')}/{year} {half_month}{rng.randrange(1, 120)}{rng.choice(['', '-B'])}"
        for names in (number, None, None), (None, asteroid, None), (None, comet, None):
            assert one(record(name=packUtil.packTupleID(names))).name == (names[0] or names[1])


def check_against_ccsds_ndm(path):
    theirs = []
    for segment in NdmIo().from_path(path).body.segment:
        if segment.metadata.angle_type.value.upper() in ("RADEC", "AZEL"):
            data = segment.data.observation
            seconds = {each.epoch: each.angle_2.value for each in data if each.angle_2}
            sensor = getattr(segment.metadata, f"participant_{segment.metadata.path[-1]}")
            theirs += [
                (
                    datetime.fromisoformat(each.epoch.rstrip("Z")),
                    each.angle_1.value % 360,
                    seconds[each.epoch],
                    sensor,
                )
                for each in data
                if each.angle_1
            ]
    ours = [
        (moment(each.time), each.longitude_deg, each.latitude_deg, each.station)
        for each in gooding.read(path)
    ]
    assert ours == theirs != []


@pytest.mark.parametrize("write", [tdm_kvn, tdm_xml])
def test_ccsds_ndm_on_invented_files(tmp_path, write):
    (tmp_path / "file").write_text(write(invented_rows(30)))
    check_against_ccsds_ndm(tmp_path / "file")


def test_ccsds_ndm_on_real_files(shared):
    paths = [path for path in shared("observations/tdm").iterdir() if path.suffix in (".kvn", ".txt", ".xml")]
    paired = [path for path in paths if "AllKeywords" not in path.name]  # there the angles differ in time
    assert len(paired) == 11
    for path in paired:
        check_against_ccsds_ndm(path)
