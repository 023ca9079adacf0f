import csv
import io
import json
from pathlib import Path

import erfa
import numpy as np
import pytest
from click.testing import CliRunner

import gooding
from gooding._cli.main import main
from tests.support import simulation

EXAMPLES = Path(__file__).parents[2] / "examples"
ASTEROID, SATELLITE = EXAMPLES / "simulated_asteroid.obs", EXAMPLES / "simulated_satellite.iod"
SITES = EXAMPLES / "simulated_sites.txt"


def run(*arguments):
    return CliRunner().invoke(main, ["predict", *map(str, arguments)], catch_exceptions=False)


def rows_of(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)["objects"][0]["predictions"]


def miss_arcsec(row, sighting):
    angles = row["ra_deg"], row["dec_deg"], sighting.longitude_deg, sighting.latitude_deg
    return erfa.seps(*np.radians(angles)) / erfa.DAS2R


def time_of(sighting):
    return f"MJD{sighting.time.mjd + sighting.time.seconds / 86400:.11f} UTC"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "orbit.json"
    gooding.save_results(gooding.determine(gooding.read(ASTEROID)), path)
    return path


@pytest.mark.parametrize(("path", "kept", "noise_arcsec"), [(ASTEROID, 16, 1), (SATELLITE, 16, 15)])
def test_a_withheld_sighting_lies_within_the_stated_error(path, kept, noise_arcsec, tmp_path):
    early = tmp_path / path.name
    early.write_text("".join(path.read_text().splitlines(keepends=True)[:kept]))
    last = gooding.read(path, sites=SITES)[-1]
    (row,) = rows_of(early, "--sites", SITES, "--site", last.station, "--time", time_of(last))
    assert miss_arcsec(row, last) < row["error_95_arcsec"] + noise_arcsec


@pytest.mark.parametrize("nights", [2, 3])
def test_the_95_percent_radius_holds_most_of_a_survey_weeks_later(nights, tmp_path):
    lines, early = simulation.survey_lines(60)[0], tmp_path / "early.obs"
    early.write_text("".join(line for count, line in enumerate(lines) if count % 12 < 3 * nights))
    last = gooding.read(io.StringIO("".join(lines[11::12])))
    outcome = run(early, "--site", "G96", "--sigma", 0.2, "--time", time_of(last[0]), "--json")
    rows = [each["predictions"][0] for each in json.loads(outcome.stdout)["objects"]]
    shares = [miss_arcsec(row, seen) / row["error_95_arcsec"] for row, seen in zip(rows, last, strict=True)]
    assert np.mean(np.less(shares, 1)) > 0.85
    assert 0.2 < np.median(shares) < 0.6  # It is 0.34 for a line, and 0.48 for a circle.


def test_a_site_for_the_prediction_does_not_move_other_peoples_sightings(tmp_path):
    path = tmp_path / "new_code.obs"
    path.write_text(ASTEROID.read_text().replace("G96\n", "9Z9\n", 3))
    assert "3 sightings are set aside" in run(path, "--site", "568").stderr
    assert run(ASTEROID, "--site", "568").stderr == ""


def test_sightings_and_their_saved_result_give_the_same(saved):
    flags = "--site", "G96", "--start", "2025-04-01", "--step", "1d", "--count", 3
    assert run(ASTEROID, *flags).stdout == run(saved, *flags).stdout
    assert rows_of(ASTEROID, *flags) == rows_of(saved, *flags)


def test_the_table_csv_and_json_agree(saved, tmp_path):
    flags = saved, "--site", "-30.2,-70.7,2700", "--time", "2025-04-01T03:00"
    (row,) = rows_of(*flags)
    assert run(*flags, "-o", tmp_path / "out.csv").stdout == ""
    (cells,) = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
    assert [float(cells[name]) for name in row if name != "time_utc"] == list(row.values())[1:]
    words = run(*flags).stdout.splitlines()[-1].split()
    assert words[0] == "2025-04-01T03:00:00"
    ra, dec = (np.dot(np.array(parts, float), [1, 1 / 60, 1 / 3600]) for parts in (words[1:4], words[4:7]))
    assert (15 * ra, dec) == pytest.approx((row["ra_deg"], row["dec_deg"]), abs=3e-5)
    assert float(words[7]) == pytest.approx(60 * row["ra_rate_arcsec_s"], abs=1e-3)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            "--start 2016-12-31T23:00 --stop 2017-01-01T01:00 --step 1h",
            ["23:00:00.000", "00:00:00.000", "01:00:00.000"],
        ),
        (
            "--start 2025-04-01 --stop 2025-04-01T00:01 --count 3",
            ["00:00:00.000", "00:00:30.000", "00:01:00.000"],
        ),
        ("--start 2025-04-01 --stop 2025-04-01T00:00:00.3 --step .1s", [f"00:00:00.{k}00" for k in range(4)]),
        ("--start 2017-01-01 --count 2", ["00:00:00.000", "01:00:00.000"]),
        ("--start 2025-04-01 --step 90days --count 2", ["00:00:00.000"] * 2),
        ("--start 2025-04-01 --stop 2025-04-01", ["00:00:00.000"]),
        ("--time 2025-04-02T10:00 --time 2025-04-01T12:00+02:00", ["10:00:00.000"] * 2),
    ],
)
def test_runs_of_times(flags, expected, saved):
    assert [row["time_utc"][11:] for row in rows_of(saved, *flags.split())] == expected


def test_above_keeps_the_high_rows(saved):
    flags = saved, "--site", "G96", "--start", "2025-04-01", "--count", 24
    high = [row for row in rows_of(*flags) if row["elevation_deg"] >= 30]
    assert 0 < len(high) < 24
    assert rows_of(*flags, "--above", 30) == high
    assert "too low" in run(*flags, "--above", 89).stdout


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--step 10", 2, "a number and a unit"),
        ("--step 0s", 2, "a number and a unit"),
        ("--start 2025-01-01 --stop 2026-01-01 --step 1s", 2, "the limit is 100,000"),
        ("--start 2025-01-01 --step 99999d", 2, "beyond the year 2499"),
        ("--stop 2001-01-01", 2, "before --start, which is now"),
        ("--time 2025-01-01 --count 2", 2, "cannot be given with"),
        ("--stop 2400-01-01 --step 1d --count 2", 2, "no more than two"),
        ("--site C51", 2, "WISE"),
        ("--above 10", 2, "--site on the ground"),
        ("--orbit 9", 1, "no orbit 9"),
    ],
)
def test_what_cannot_be_done_is_named(flags, status, cause, saved):
    outcome = run(saved, *flags.split())
    assert (outcome.exit_code, outcome.stdout) == (status, "")
    assert cause in outcome.stderr


def test_an_input_is_not_overwritten(saved):
    before = saved.read_bytes()
    assert run(saved, "-o", saved).exit_code == 2
    assert saved.read_bytes() == before


def test_the_site_places_ones_own_sightings_but_not_those_of_a_list(tmp_path):
    own, others = tmp_path / "own.iod", tmp_path / "sites.txt"
    own.write_text("".join(line for line in SATELLITE.read_text().splitlines(True) if " 9901 " in line))
    others.write_text("9902 43.7 6.9 1270\n")
    here, when = "52.1,5.2,10", ("--time", "2025-04-12T02:00")
    listed = rows_of(own, "--sites", SITES, "--site", "9902", *when)
    assert rows_of(own, "--observed-from", here, "--site", "43.7,6.9,1270", *when) == listed
    assert rows_of(own, "--site", here, *when) == rows_of(own, "--sites", SITES, "--site", here, *when)
    unplaced = run(own, "--sites", others, "--site", "9902", *when)
    assert unplaced.exit_code == 1
    assert "'9901' is unknown" in unplaced.stderr
