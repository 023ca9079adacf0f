"""A build is chosen only if the processor has every feature that its compiler flags allow."""

import importlib.util

import pytest
from numpy._core import _multiarray_umath as numpy_core

from gooding._engine import loader

# The levels of the x86-64 psABI, table 3.1, by NumPy's names.
V3 = [
    "CX16",
    "LAHF",
    "POPCNT",
    "SSE3",
    "SSE41",
    "SSE42",
    "SSSE3",
    "AVX",
    "AVX2",
    "BMI",
    "BMI2",
    "F16C",
    "FMA3",
    "LZCNT",
    "MOVBE",
]
V4 = ["AVX512F", "AVX512BW", "AVX512CD", "AVX512DQ", "AVX512VL"]


def usable(monkeypatch, features):
    monkeypatch.setattr(numpy_core, "__cpu_features__", features)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: True)
    return loader.usable_instruction_sets()


@pytest.mark.parametrize("absent", [None, *V3, *V4])
def test_one_missing_feature_rules_a_build_out(absent, monkeypatch):
    best = 0 if absent is None else 1 if absent in V4 else 2
    features = {name: name != absent for name in V3 + V4}
    assert usable(monkeypatch, features) == ["avx512", "avx2", "baseline"][best:]


@pytest.mark.parametrize(
    ("flags", "best"), [("cx16 lahf_lm bmi1 bmi2 abm movbe", "avx2"), ("bmi1", "baseline")]
)
def test_features_that_numpy_does_not_list_come_from_the_system(flags, best, monkeypatch):
    monkeypatch.setattr(loader, "_linux_flags", flags.split)
    listed = set(V3) - {"CX16", "LAHF", "BMI", "BMI2", "LZCNT", "MOVBE"}
    assert usable(monkeypatch, dict.fromkeys(listed, True))[0] == best
