"""The Fortran and its Python twin agree in every bit. A float's repr shows them all, and NaN equals NaN."""

import inspect

import pytest

from gooding._reproduction.reports._examples import LANE
from gooding.classic import Event, Outcome, fortran, python, search
from tests.classic import cases


@pytest.mark.parametrize("name", ["tlamb", "xlamb", "vlamb", "calcps"])
def test_same_bits(name):
    for arguments in getattr(cases, f"{name}_cases")():
        assert repr(getattr(fortran, name)(*arguments)) == repr(getattr(python, name)(*arguments)), arguments


def test_obs3ls_has_the_same_bits_at_every_step():
    events, outcomes = set(), set()
    for arguments, (replace, mean) in cases.obs3ls_cases():
        compiled, twin = (
            routines.obs3ls(*arguments, replace_starters=replace, geometric_mean=mean)
            for routines in (fortran, python)
        )
        assert repr(compiled) == repr(twin), arguments
        events |= {step.event for step in twin.trace}
        outcomes.add(twin.other.outcome)
    assert events == set(Event)
    assert outcomes == set(Outcome) - {Outcome.REPEATED}


def test_a_chaotic_search_takes_the_same_path():
    compiled, twin = (search(LANE, range(8), backend=name, trace=True) for name in ("fortran", "python"))
    assert len(compiled) > 15
    assert compiled.attempts == twin.attempts
    assert [one.velocity.tolist() for one in compiled] == [one.velocity.tolist() for one in twin]


def test_same_functions():
    assert fortran.__all__ == python.__all__
    for name in fortran.__all__:
        assert inspect.signature(getattr(fortran, name)) == inspect.signature(getattr(python, name))
