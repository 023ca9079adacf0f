"""Chooses the build of the Fortran engine that suits this processor."""

import importlib
import importlib.util
import os
from types import ModuleType

# The builds are for the x86-64-v3 and v4 levels, so the compiler may use all that those hold.
_AVX2 = ("SSE3", "SSSE3", "SSE41", "SSE42", "POPCNT", "AVX", "AVX2", "FMA3", "F16C")
_AVX512 = (*_AVX2, "AVX512F", "AVX512CD", "AVX512VL", "AVX512BW", "AVX512DQ")
_FEATURES_NEEDED = {"avx512": _AVX512, "avx2": _AVX2, "baseline": ()}


def usable_instruction_sets() -> list[str]:
    """The builds that are installed and that this processor can run, fastest first."""
    try:
        features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    except (ImportError, AttributeError):  # The table is private to NumPy.
        features = {}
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
