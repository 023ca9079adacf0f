"""Files that release 0.1.0 wrote or shipped open whole. Never write them anew: users have kept their like.

The results are that release's fits of the simulated examples, with the spreads cut short. In the JSON Lines,
two orbits were given force parameters before they were saved, since no example needs any.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gooding
from gooding._cli.main import main
from gooding._io.problem_file import read_problem

STORED = Path(__file__).with_name("stored")
RESULTS = ["results.json", "results.jsonl"]


def records(text):
    if text.startswith('{"format": 1, "objects"'):
        return json.loads(text)["objects"]
    return [
        {key: value for key, value in json.loads(line).items() if key != "format"}
        for line in text.splitlines()
    ]


def part_like(stored, value):
    """Those parts of an object or of JSON that `stored` has, since later releases may add others."""
    if isinstance(stored, dict):
        parts = value if isinstance(value, dict) else {key: getattr(value, key) for key in stored}
        return {key: part_like(stored[key], parts[key]) for key in stored}
    if isinstance(stored, list):
        return [part_like(*pair) for pair in zip(stored, value, strict=True)]
    return value


def run(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize("name", RESULTS)
def test_every_stored_value_is_loaded_and_saved_again(name, tmp_path):
    stored, results = records((STORED / name).read_text()), gooding.load_results(STORED / name)
    assert len(stored) == 4
    assert part_like(stored, results) == stored
    gooding.save_results(results, tmp_path / "again.json")
    assert part_like(stored, json.loads((tmp_path / "again.json").read_text())["objects"]) == stored


@pytest.mark.parametrize("name", RESULTS)
def test_the_command_shows_stored_results(name):
    stored = records((STORED / name).read_text())
    assert part_like(stored, json.loads(run("orbit", STORED / name, "--json"))["objects"]) == stored
    table = run("orbit", STORED / name, "--residuals")
    assert all(record["name"] in table for record in stored)


@pytest.mark.parametrize("index", [0, 2])
def test_a_stored_orbit_still_predicts_its_own_sighting(index):
    result = gooding.load_results(STORED / "results.json")[index]
    seen = result.orbits[0].residuals[0]
    place = gooding.predict(result, seen.time_jd_tdb, seen.station)
    north = 3600 * (seen.dec_deg - place.dec_deg[0])
    assert north == pytest.approx(seen.dec_arcsec, abs=0.01)


@pytest.mark.parametrize("name", ["herrick.toml", "herrick.json", "lane.toml"])
def test_every_value_of_a_problem_file_is_read(name):
    stored = (json if name.endswith("json") else tomllib).loads((STORED / name).read_text())
    problem = read_problem(STORED / name, pytest.fail)
    for key in ("mu", "times", "sites", "sight_lines"):
        assert np.array_equal(getattr(problem, key), stored[key]), key
