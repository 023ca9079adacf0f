from hypothesis import given, settings
from hypothesis import strategies as st

from scripts.fuzz_readers import check, seeds
from tests.readers.helpers import angles, moment, read
from tests.support.sighting_files import WRITERS, invented_rows

PIECES = [*"-+.,:;|\"'<>&#=\t\n e09", "nan", "1e999", "9" * 30, "°", "²", "٣", "\x00", "\x1b", "60", "24"]


@settings(max_examples=40)
@given(st.sampled_from(sorted(WRITERS)), st.integers(0, 10**6), st.integers(1, 30))
def test_what_is_written_is_read(kind, seed, count):
    rows = invented_rows(count, seed)
    found = read(WRITERS[kind](rows))
    assert not found.messages
    for sighting, row in zip(found, rows, strict=True):
        assert (sighting.name, moment(sighting.time)) == (row.name, row.time)
        assert angles(sighting) == (row.ra_units / 400, row.dec_units / 400)


def damaged(text, edits):
    for place, length, piece in edits:
        start = place % len(text)
        text = text[:start] + piece + text[start + length :]
    return text


EDITS = st.lists(
    st.tuples(st.integers(0, 5000), st.integers(0, 3), st.sampled_from(PIECES)), min_size=1, max_size=4
)


@settings(max_examples=600)
@given(st.sampled_from(seeds()), EDITS)
def test_a_damaged_file_gives_sound_sightings_or_a_refusal(text, edits):
    check(b"\0" + damaged(text, edits).encode())


@settings(max_examples=300)
@given(st.sampled_from(["mpc80", "iod", "csv", "ades_psv", "ades_csv"]), EDITS)
def test_a_damaged_line_is_read_or_named_and_harms_no_other(kind, edits):
    lines = WRITERS[kind](invented_rows(5)).splitlines()
    clean = read("\n".join(lines))
    # Its first letter is kept, since a # there would rightly make it a comment.
    lines[-3] = lines[-3][0] + damaged(lines[-3][1:], edits).replace("\n", " ")
    found, number = read("\n".join(lines)), len(lines) - 2
    assert number in {each.line for each in (*found, *found.messages)}

    def others(observations):
        return [
            (each.time, each.longitude_deg, each.latitude_deg) for each in observations if each.line != number
        ]

    assert others(found) == others(clean)


@given(st.binary(min_size=1, max_size=300))
def test_any_bytes(content):
    check(content)
