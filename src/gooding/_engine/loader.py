"""Chooses the build of the Fortran engine that suits this processor."""

import importlib
import importlib.util
import os
from pathlib import Path
from types import ModuleType

# The builds are for the x86-64-v3 and v4 levels of the psABI, so the compiler may use all that those hold.
_V2 = ("CX16", "LAHF", "POPCNT", "SSE3", "SSE41", "SSE42", "SSSE3")
_V3 = (*_V2, "AVX", "AVX2", "BMI", "BMI2", "F16C", "FMA3", "LZCNT", "MOVBE")
_V4 = (*_V3, "AVX512F", "AVX512BW", "AVX512CD", "AVX512DQ", "AVX512VL")
_FEATURES_NEEDED = {"avx512": _V4, "avx2": _V3, "baseline": ()}
# Older releases of NumPy do not look for these, so Linux is asked, by its own names for them.
_LINUX_NAMES = {
    "CX16": "cx16",
    "LAHF": "lahf_lm",
    "BMI": "bmi1",
    "BMI2": "bmi2",
    "LZCNT": "abm",
    "MOVBE": "movbe",
}


def processor_features() -> dict[str, bool]:
    """What the processor has and the system has enabled, by NumPy's names. The rest count as absent."""
    try:
        features = dict(importlib.import_module("numpy._core._multiarray_umath").__cpu_features__)
    except (ImportError, AttributeError):  # The table is private to NumPy.
        return {}
    if features.get("AVX2") and not features.keys() >= _LINUX_NAMES.keys():
        flags = _linux_flags()
        return {name: flag in flags for name, flag in _LINUX_NAMES.items()} | features
    return features


def _linux_flags() -> list[str]:
    try:
        with Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
            return next((line for line in lines if line.startswith("flags")), "").split()
    except OSError:
        return []


def usable_instruction_sets() -> list[str]:
    """The builds that are installed and that this processor can run, fastest first."""
    features = processor_features()
    return [
        name
        for name, needed in _FEATURES_NEEDED.items()
        if all(features.get(feature) for feature in needed)
        and importlib.util.find_spec(f"{__package__}._{name}")
    ]


def load(name: str) -> ModuleType:
    """The build for one of the usable instruction sets."""
    return importlib.import_module(f"{__package__}._{name}")


def _choose() -> str:
    usable = usable_instruction_sets()
    if not usable:
        raise ImportError("gooding's Fortran engine is not built: install the package, or run `make test`")
    wanted = os.environ.get("GOODING_ENGINE") or usable[0]
    if wanted not in usable:
        raise ImportError(f"GOODING_ENGINE is {wanted!r}, but this machine can run only {', '.join(usable)}")
    return wanted


instruction_set = _choose()
kernels = load(instruction_set)
