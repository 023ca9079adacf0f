"""Reading a field at a time gives what reading a record at a time would."""

import io

import pytest

import gooding
from gooding._io.read import batch
from tests.support.sighting_files import WRITERS, invented_rows


def read(text):
    return gooding.read(io.StringIO(text))


@pytest.mark.parametrize("kind", ["mpc80", "ades_psv", "ades_xml", "csv"])
def test_records_and_faults_keep_their_lines_across_batches(kind):
    rows = invented_rows(batch.BATCH_RECORDS + 3)
    lines = WRITERS[kind](rows).splitlines(keepends=True)
    first = 1 + next(index for index, line in enumerate(lines) if "10001" in line)
    bad = [first + row for row in (0, batch.BATCH_RECORDS - 1, batch.BATCH_RECORDS)]
    for number in bad:
        lines[number - 1] = lines[number - 1].replace("2024 03", "2024 13").replace("2024-03", "2024-13")
    found = read("".join(lines))
    assert [(each.line, each.name) for each in found.messages] == [(n, rows[n - first].name) for n in bad]
    kept = {first + index: row for index, row in enumerate(rows) if first + index not in bad}
    assert [(each.line, each.name) for each in found] == [(line, row.name) for line, row in kept.items()]
    assert [each.latitude_deg for each in found] == pytest.approx([float(row.dec) for row in kept.values()])


def test_only_the_first_fault_is_named_and_a_rejected_record_draws_no_remark():
    found = read(
        "permID|stn|obsTime|ra|dec|mag\n"
        "1|G96|2024-13-01T00:00:00Z|400|0|99\n"
        "2|G96|2024-01-01T00:00:00Z|400|0|99\n"
        "3|G96|2024-01-01T00:00:00Z|40|0|99\n"
    )
    assert [(each.line, each.text) for each in found.messages] == [
        (2, "not used: there is no day 1 of month 13 in 2024"),
        (3, "not used: the right ascension is out of range, at 400 degrees"),
        (4, "a stated magnitude is not a number from -30 to 40: the sighting is used without it"),
    ]


@pytest.mark.parametrize("kind", ["mpc80", "ades_csv", "csv"])
def test_no_sighting_is_made_until_one_is_asked_for(kind, monkeypatch):
    monkeypatch.setattr(gooding.Sighting, "__init__", lambda *_, **__: pytest.fail("a Sighting was made"))
    assert len(read(WRITERS[kind](invented_rows(30)))) == 30
