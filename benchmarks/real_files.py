"""Every real file's result and time. Arguments keep only the files whose paths hold one of them."""

import sys
import time
from collections import Counter

from benchmarks.timing import print_table
from tests.support import real_cases
from tests.support.fitting import fit_track

HEADINGS = (
    "file", "object", "status", "orbits", "used", 'median (")', "error of q or a", "of e", "of i (deg)",
    "agrees", "seconds",
)  # fmt: skip


def rows(name):
    """A row for each reference orbit. The time is that of reading the file and fitting all its objects."""
    start = time.process_time()
    tracks = real_cases.tracks(name)
    references = [real_cases.references(name, track) for track in tracks]
    results = [
        fit_track(track, epoch=own[0].epoch if own else None)
        for track, own in zip(tracks, references, strict=True)
    ]
    seconds = f"{time.process_time() - start:.2f}"
    for track, own, result in zip(tracks, references, results, strict=True):
        for reference in own or [None] * (len(tracks) == 1):
            moved = (
                fit_track(track, epoch=reference.epoch) if reference and reference is not own[0] else result
            )
            yield name, track.name if len(tracks) > 1 else "", *_cells(moved, reference), seconds
    others = Counter(result.status.value for result, own in zip(results, references, strict=True) if not own)
    if len(tracks) > 1 and others:
        statuses = ", ".join(f"{count} {status}" for status, count in others.most_common())
        yield name, f"{others.total()} with no reference", statuses, *[""] * 7, seconds


def _cells(result, reference):
    if not result.orbits:
        return result.status.value, 0, *[""] * 6
    orbit = result.orbits[0]
    cells = [result.status.value, len(result.orbits), f"{orbit.used}/{result.observations}"]
    cells.append(f"{real_cases.median_residual(orbit):.2f}")
    if reference is None:
        return *cells, *[""] * 4
    errors, sigmas = real_cases.errors(orbit, reference)
    close = errors < real_cases.tolerances(orbit)
    agrees = "yes" if close.all() else "within 3 sigma" if (close | (errors < 3 * sigmas)).all() else "NO"
    return *cells, *(f"{error:.1e}" for error in errors), agrees


def main():
    if not real_cases.FOLDER.is_dir():
        sys.exit("the real files should be in ../shared/observations, beside the checkout")
    wanted = [name for name in real_cases.names() if any(word in name for word in sys.argv[1:] or [""])]
    print_table(HEADINGS, (row for name in wanted for row in rows(name)))


if __name__ == "__main__":
    main()
