"""The whole command, start-up included: one file of 200 sightings, and surveys beside the first release.

python -m benchmarks.command [OBJECTS]
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks import release
from benchmarks.timing import best_seconds, print_table
from scripts import make_examples
from tests.support import simulation

GOODING = Path(sys.executable).with_name("gooding")


def one_file(folder):
    path = folder / "asteroid.obs"
    path.write_text(make_examples.asteroid("SIM0001", np.arange(1, 135, 2), ["G96"] * 67))
    commands = {
        "Python and NumPy alone": [sys.executable, "-c", "import numpy"],
        "`gooding orbit`, 201 sightings over 132 days": [GOODING, "orbit", path],
    }
    print_table(["run", "seconds"], [(name, f"{seconds(command):.2f}") for name, command in commands.items()])


def seconds(command):
    return best_seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))


def survey(folder, count):
    """A row for each version, on one core."""
    lines, truth = simulation.survey_lines(count)
    (folder / "survey.obs").write_text("".join(lines))
    for version, python in ((release.COMMIT, release.python()), ("now", sys.executable)):
        files = [folder / "survey.obs", "--output", folder / "survey.csv"]
        elapsed, memory = watched([python, "-P", "-m", "gooding", "orbit", *files, "--jobs", "1"])
        with (folder / "survey.csv").open() as stream:
            rows = list(csv.DictReader(stream))
        good = [(row, a) for row, a in zip(rows, truth[:, 0], strict=True) if row["status"] == "good"]
        right = sum(abs(float(row["a"]) - a) < 4 * float(row["sigma_a"]) for row, a in good)
        yield (
            f"{count:,}",
            version,
            f"{elapsed:.1f}",
            f"{count / elapsed:.0f}",
            f"{memory / 2**20:.0f}",
            len(good),
            right,
        )


def watched(command):
    """The time that a command takes, and the most memory that it and its workers hold together."""
    start, most = time.perf_counter(), 0
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    while True:
        try:
            most = max(most, sum(each.memory_info().rss for each in [process, *process.children()]))
            status = process.wait(0.05)
            break
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
    if status:
        raise SystemExit(f"the command ended with status {status}")
    return time.perf_counter() - start, most


if __name__ == "__main__":
    objects = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with tempfile.TemporaryDirectory() as temporary:
        one_file(Path(temporary))
        headings = [
            "objects",
            "version",
            "seconds",
            "objects a second",
            "MiB",
            "good",
            "of them, a within 4 sigma",
        ]
        print_table(
            headings, [row for count in (objects // 10, objects) for row in survey(Path(temporary), count)]
        )
