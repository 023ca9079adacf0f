"""Small array tools. NumPy's own cost tens of microseconds a call, which a survey notices."""

import numpy as np
from numpy.typing import NDArray

from gooding._core.vectors import Floats

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


def median(values: Floats) -> float:
    ordered = np.sort(values, axis=None)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def finite(table: Floats) -> Mask:
    """Whether each row is."""
    return np.asarray(np.isfinite(table).all(axis=1))


def dot(first: Floats, second: Floats) -> Floats:
    """Along the last axis."""
    product: Floats = np.einsum("...k,...k->...", first, second)
    return product


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def cross(first: Floats, second: Floats) -> Floats:
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return first[..., ahead] * second[..., behind] - first[..., behind] * second[..., ahead]


def triangular(rows: Floats) -> Floats:
    """The upper triangular factor of a matrix (..., m, n) with m >= n."""
    return np.asarray(np.linalg.qr(rows, mode="r"), float)


def inverse(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices), float)


def log_determinant(triangles: Floats) -> Floats:
    logarithm: Floats = np.log(abs(np.diagonal(triangles, axis1=-2, axis2=-1))).sum(axis=-1)
    return logarithm


def evenly(count: int, most: int) -> Rows:
    """Up to `most` of the indices below `count`, evenly spaced from the first to the last."""
    if count <= most:
        return np.arange(count)
    return (np.arange(most) * (count - 1) + (most - 1) // 2) // max(most - 1, 1)
