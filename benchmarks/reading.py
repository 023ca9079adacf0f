"""How fast each format is read, beside the field's own libraries on the same text.

The peers take the smaller file only. pandas and lxml do far less: they split the text, and check nothing.
"""

import io
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import pandas as pd
from ades.mpc80coltoxml import decode80ColumnDataLine
from ccsds_ndm.ndm_io import NdmIo
from lxml import etree

import gooding
from benchmarks.timing import best_seconds, print_table
from tests.support.sighting_files import WRITERS, invented_rows

SIGHTINGS = 120_000
SAMPLE = 600
TRACED = 24_000  # Tracing memory is slow, and a small file would show only the buffers.
PEERS = {
    "mpc80": ("iau-ades", lambda text: [decode80ColumnDataLine(line) for line in text.splitlines()]),
    "ades_xml": ("lxml", lambda text: etree.fromstring(text.encode())),
    "ades_csv": ("pandas", lambda text: pd.read_csv(io.StringIO(text), parse_dates=["obsTime"])),
    "tdm_kvn": ("ccsds-ndm", NdmIo().from_string),
    "tdm_xml": ("ccsds-ndm", NdmIo().from_string),
}


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(kind, rows, path):
    sample = WRITERS[kind](rows[:SAMPLE])
    path.write_text(sample)
    small = best_seconds(partial(gooding.read, path), 3, time.process_time) / SAMPLE
    path.write_text(WRITERS[kind](rows[:TRACED]))
    peak = peak_bytes(partial(gooding.read, path)) / TRACED
    path.write_text(WRITERS[kind](rows))
    seconds = best_seconds(partial(gooding.read, path), 1, time.process_time)
    peer = ""
    if kind in PEERS:
        name, parse = PEERS[kind]
        peer = f"{1e6 * best_seconds(partial(parse, sample), 2, time.process_time) / SAMPLE:.1f} ({name})"
    return kind, f"{seconds:.1f}", f"{1e6 * small:.0f}", peer, f"{peak / 1000:.1f}"


def main():
    rows = invented_rows(SIGHTINGS)
    headings = [
        "format",
        f"s for {SIGHTINGS:,}",
        f"µs a sighting, of {SAMPLE:,}",
        "peer's µs",
        "kB a sighting",
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table(headings, (measure(kind, rows, Path(folder, "file")) for kind in WRITERS))


if __name__ == "__main__":
    main()
