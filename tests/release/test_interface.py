"""Every public name, argument, field, command and flag of a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.release.interface import broken_promises, describe

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text())


def test_all_that_was_released_is_still_there():
    assert list(broken_promises(RELEASED, json.loads(json.dumps(describe())))) == []


@pytest.mark.parametrize(
    ("name", "key", "change", "breaks"),
    [
        ("gooding.lambert", "positional", lambda old: [old[1], old[0], *old[2:]], True),
        ("gooding.lambert", "positional", lambda old: [*old, "more"], True),
        ("gooding.lambert", "positional", lambda old: [*old, "more=1"], False),
        ("gooding.determine", "keywords", lambda old: old[1:], True),
        ("gooding.determine", "keywords", lambda old: [each.replace("False", "True") for each in old], True),
        ("gooding.determine", "keywords", lambda old: ["more", *old], True),
        ("gooding.determine", "keywords", lambda old: ["more=None", *old], False),
        ("gooding.Orbit", "fields", lambda old: old[1:], True),
        ("gooding.InputError", "bases", lambda old: old[:1], True),
        ("gooding.ResultStatus.GOOD", "value", str.upper, True),
        ("gooding orbit --format", "choices", lambda old: old[1:], True),
        ("gooding orbit --format", "choices", lambda old: [*old, "more"], False),
        ("gooding orbit", "needs", lambda old: [*old, "--more"], True),
    ],
)
def test_a_change_is_judged_by_whether_it_breaks_a_program(name, key, change, breaks):
    changed = RELEASED | {name: RELEASED[name] | {key: change(RELEASED[name][key])}}
    assert len(list(broken_promises(RELEASED, changed))) == breaks


@pytest.mark.parametrize("name", ["gooding.solve", "gooding.Residual.used", "Time.mjd", "gooding orbit -j"])
def test_a_missing_name_is_caught(name):
    rest = {each: entry for each, entry in RELEASED.items() if each != name}
    assert list(broken_promises(RELEASED, rest)) == [f"{name} is gone"]
