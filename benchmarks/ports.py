"""How often `gooding compare FILE` blames a port that is right, but rounds differently.

python -m benchmarks.ports
"""

import io
import tempfile
from pathlib import Path

from benchmarks.timing import print_table
from gooding.classic import compare
from tests.classic.ports import build_port

ARITHMETIC = {
    "fused multiply-add": "-O2 -mfma",
    "reordered as well": "-O2 -mfma -funsafe-math-optimizations",
    "x87": "-O1 -mfpmath=387",
}
SEEDS = range(100, 104)


def exported(seed, as_listed):
    stream = io.StringIO()
    compare(seed=seed, export=stream, as_listed=as_listed)
    return stream.getvalue()


def main():
    vectors = [exported(seed, as_listed) for seed in SEEDS for as_listed in (False, True)]
    rows = []
    for name, flags in ARITHMETIC.items():
        with tempfile.TemporaryDirectory() as folder:
            port = build_port(Path(folder), *flags.split())
            outcomes = [one for text in vectors for one in compare(io.StringIO(port(text))).routines.values()]
        counts = ((one.cases, len(one.differences), len(one.chaotic)) for one in outcomes)
        in_obs3ls = sum(len(one.chaotic) for one in outcomes if one.routine == "obs3ls")
        rows.append([name, *map(sum, zip(*counts, strict=True)), in_obs3ls])
    print_table(["arithmetic", "cases", "blamed", "chaotic", "of those, in OBS3LS"], rows)


if __name__ == "__main__":
    main()
