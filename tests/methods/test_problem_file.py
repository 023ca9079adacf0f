"""Problem files, as people save them."""

import json

import numpy as np
import pytest

from gooding import InputError
from gooding._io.problem_file import read_problem

TOML = """\
times = [0, 0.5, 1.25]
sites = [[1, 0, 0], [0.9, 0.4, 0], [0.4, 0.9, -1e-2]]
sight_lines = [[1, 0, 0.4], [1, 0.1, 0.3], [1, 0.3, 0.25]]
mu = 2
"""
ENTRIES = {
    "times": [0, 0.5, 1.25],
    "sites": [[1, 0, 0], [0.9, 0.4, 0], [0.4, 0.9, -0.01]],
    "sight_lines": [[1, 0, 0.4], [1, 0.1, 0.3], [1, 0.3, 0.25]],
    "mu": 2,
}
JSON = json.dumps(ENTRIES)


@pytest.fixture
def read(tmp_path):
    def from_content(content, warn=pytest.fail):
        path = tmp_path / "problem.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_problem(path, warn)

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        JSON,
        "format = 1\n" + TOML,
        json.dumps(ENTRIES | {"format": 1}, indent=2),
        TOML.encode("utf-8-sig"),
        JSON.encode("utf-16"),
        ("# Ångström\n" + TOML).encode("cp1252"),
        TOML.replace("\n", "\r\n"),
        TOML.replace("\n", "\r"),
        TOML.replace(" ", "\u00a0").replace("-", "\u2212"),
        JSON.replace('{"', "{\u201c").replace('":', "\u201d:"),
        TOML.replace("0.", ".").replace("[1,", "[1.,").replace("mu = 2", "mu = 0.2D+1"),
        "```json\n// Pasted\n" + JSON.replace("0.", ".").replace("}", ",\n}") + "\n```\n",
        TOML.replace("sight_lines", "Sight-Lines").replace("mu", "MU"),
        json.dumps({key: np.array(value).astype(str).tolist() for key, value in ENTRIES.items()}),
    ],
)
def test_forms_that_give_the_same_problem(read, content):
    problem = read(content)
    assert {key: np.array(getattr(problem, key)).tolist() for key in ENTRIES} == ENTRIES


def test_other_keys_are_named_in_a_warning(read):
    warnings = []
    assert read(TOML + "min_pericentre = 1\n", warnings.append).mu == 2
    assert len(warnings) == 1 and "min_pericentre" in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("format = 2\n" + TOML, "reads only format 1"),
        ("format = true\n" + TOML, "reads only format 1"),
        (TOML.replace("sight_lines", "sightlines"), "lacks sight_lines .*sightlines"),
        (TOML.replace("mu = 2", "mu = true"), "mu must be a number"),
        (TOML.replace("mu = 2", "mu = -2"), "mu must be positive"),
        (TOML.replace("mu = 2", "mu = nan"), "mu must be finite"),
        (TOML.replace("mu = 2", "mu = 2,5"), "line 4.*decimal point"),
        (TOML.replace("mu = 2", 'mu = "2,5"'), "mu must be a number"),
        (TOML.replace("mu = 2", "mu = 2.000.000"), "line 4"),
        (TOML.replace("0.5", ""), "line 1"),
        (TOML.replace("0, 0.5,", "0 0.5"), "line 1.*commas between numbers"),
        (TOML.replace("0.5", "0,5"), "times must be a list of 3 numbers, but holds 4"),
        (TOML.replace("0.5", "2024-01-01T00:00:00"), "entry 2 of times must be a number"),
        (TOML.replace("0.5", "2"), "times must increase"),
        (
            TOML.replace("[0.9, 0.4, 0]", "[0.9, 0.4]"),
            "row 2 of sites must be a list of 3 numbers, but holds 2",
        ),
        (TOML.replace("[1, 0, 0.4]", "[0, 0, 0]"), "sight line 1 is a zero vector"),
        (TOML + "Mu = 3\n", "mu is given twice"),
        (JSON.replace("}", ', "mu": 3}'), "mu is given twice"),
        (JSON.replace("0.5", "null"), "entry 2 of times must be a number, not .null"),
        (JSON[:-20], "not valid JSON.*line 1"),
        (TOML[:-20], "nor valid TOML"),
        (f"[{JSON}]", "holds a list"),
        ('{"mu": ' + "[" * 5000, "nested too deeply"),
        ('{"mu": ' + "9" * 5000 + "}", "too many digits"),
        ("a." * 5000 + "a = 1", "line longer than the limit"),
        (TOML + "#\n" * 40_000, "limit of 65,536 characters"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_errors_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"problem\.txt: .*{message}"):
        read(content)
