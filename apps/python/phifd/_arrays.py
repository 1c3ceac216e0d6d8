"""Conversions between NumPy's arrays and the module's memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def view(memory: _core.Memory) -> NDArray[Any]:
    """Without a copy. The array keeps the memory alive."""
    return np.asarray(memory)


def floats(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def in_3d(values: ArrayLike, dimension: int, dtype: type = np.float64) -> NDArray[Any]:
    """Points or nodes along the last axis, as rows of three."""
    given = np.asarray(values)
    if given.shape[-1:] != (dimension,):
        raise InputError(f"expected an array of shape (..., {dimension}), not {given.shape}")
    padded: NDArray[Any] = np.zeros((given.size // dimension, 3), dtype)
    np.copyto(padded[:, :dimension], given.reshape(-1, dimension), casting="same_kind")
    return padded


def one_for_each(result: Any, count: int, name: str) -> Floats:
    """A callback's result, which may be one number for all."""
    values = np.asarray(result)
    if np.any(getattr(result, "mask", False)):
        values = np.where(result.mask, np.nan, values)
    if values.dtype.kind not in "biuf" or values.shape not in ((), (count,)):
        got = f"{values.dtype} of shape {values.shape}" if result is not None else "None"
        raise InputError(f"{name} must return a real number for each of the {count} values that "
                         f"it is given, not {got}")
    return floats(np.broadcast_to(values, (count,)))


def sparse_matrix(parts: Sequence[_core.Memory]) -> Any:
    from scipy.sparse import csr_matrix
    values, columns, starts = map(view, parts)
    return csr_matrix((values, columns, starts), shape=(len(starts) - 1,) * 2)
