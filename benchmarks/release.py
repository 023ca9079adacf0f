"""The first release, as a peer. Run as a module, it records that release's answers for the tests."""

import functools
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.support import gate

COMMIT = "07ef330"
_ROOT = Path(__file__).resolve().parents[1]
_FOLDER = _ROOT / "build" / "release"


@functools.cache
def python():
    """The interpreter that has the release: GOODING_RELEASE_PYTHON, or else one that is built here once."""
    if given := os.environ.get("GOODING_RELEASE_PYTHON"):
        return given
    interpreter = _FOLDER / "bin" / "python"
    if not interpreter.with_name("gooding").exists():
        subprocess.run([sys.executable, "-m", "venv", _FOLDER], check=True)
        source = f"git+{_ROOT.as_uri()}@{COMMIT}"
        subprocess.run([interpreter, "-m", "pip", "install", "--quiet", source], check=True)
    return str(interpreter)


def answers(interpreter, cases):
    """What `benchmarks.fit_cases` says of each case."""
    command = [interpreter, "-P", Path(__file__).with_name("fit_cases.py")]
    done = subprocess.run(command, input=_as_json(cases), stdout=subprocess.PIPE, text=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def recorded_answers(cases):
    """The release's answers, which never change, and so are kept from one run to the next."""
    path = _FOLDER / f"{hashlib.sha256(_as_json(cases).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        found = answers(python(), cases)
        _FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(found))
    return json.loads(path.read_text())


def _as_json(cases):
    return json.dumps([(case.text, case.sites, case.options) for case in cases])


def record_gate():
    cases = gate.cases()
    rows = {
        case.name: {"status": answer["status"]} | (answer["orbits"][0] if answer["orbits"] else {})
        for case, answer in zip(cases, answers(python(), cases), strict=True)
    }
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(row)}" for name, row in rows.items())
    gate.RECORD.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    record_gate()
