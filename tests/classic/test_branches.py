"""gcov shows that the cases of `compare` take every branch of the five routines. `pytest -s` prints it."""

import io
import json
import shutil
from pathlib import Path

import pytest

from gooding.classic import compare
from tests.classic.ports import GFORTRAN, SOURCES, build_port, run

ROUTINES = ("tlamb", "xlamb", "vlamb", "calcps", "obs3ls")

# Only the gcov that came with a compiler can read its notes.
GCOV = GFORTRAN and shutil.which(Path(GFORTRAN).name.replace("gfortran", "gcov"), path=Path(GFORTRAN).parent)


def branches_missed(folder):
    for name in ROUTINES:
        text = run(folder, GCOV, "--branch-probabilities", "--json-format", "--stdout", f"{name}.o")
        (report,) = json.loads(text)["files"]
        source = (SOURCES / f"{name}.f90").read_text().splitlines()
        counts = [branch["count"] for line in report["lines"] for branch in line["branches"]]
        assert counts
        print(f"{name}: {sum(map(bool, counts))} of {len(counts)} branches taken")
        for line in report["lines"]:
            if not (line["count"] and all(branch["count"] for branch in line["branches"])):
                yield f"{name}.f90:{line['line_number']}: {source[line['line_number'] - 1].strip()}"


@pytest.mark.skipif(not GCOV, reason="needs gfortran and gcov")
def test_every_branch_is_taken_and_every_bit_comes_back(tmp_path, vectors):
    # -std=f95 is the oldest standard that gfortran can enforce.
    port = build_port(tmp_path, "-O0", "-std=f95", "-ffp-contract=off", "--coverage")
    comparison = compare(io.StringIO(port(vectors)), tolerance=0)
    assert list(branches_missed(tmp_path)) == []
    assert comparison.agrees, str(comparison)
