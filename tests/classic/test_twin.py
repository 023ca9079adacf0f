"""The Fortran and its Python twin agree in every bit."""

import inspect

from gooding.classic import Event, Outcome, compare, fortran, python, search
from gooding.classic._comparison.cases import cases
from gooding.classic._comparison.routines import ROUTINES
from gooding.classic._examples import LANE


def test_same_bits():
    comparison = compare(count=1000, seed=1)
    assert comparison.agrees, str(comparison)


def test_the_cases_reach_every_event_and_outcome():
    outputs = [ROUTINES["obs3ls"].call(fortran, inputs) for inputs in cases("obs3ls", 500, 0)]
    assert {value for one in outputs for name, value in one.items() if name.startswith("event")} == set(Event)
    assert {one["nfail"] for one in outputs} == set(Outcome) - {Outcome.REPEATED}


def test_a_chaotic_search_takes_the_same_path():
    compiled, twin = (search(LANE, range(8), backend=name, trace=True) for name in ("fortran", "python"))
    assert len(compiled) > 15
    assert compiled == twin


def test_same_functions():
    assert fortran.__all__ == python.__all__
    for name in fortran.__all__:
        assert inspect.signature(getattr(fortran, name)) == inspect.signature(getattr(python, name))
