"""Arrays that have rules of their own: those of pandas, which go by label, and `numpy.matrix`.

A traced value keeps the array from which it took such rules as its `labels`. It then indexes as that array
would, and refuses what that array would compute differently from NumPy.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .refusals import reject

_MISALIGNED = (
    "Two pandas objects with different labels meet in a value that depends on a parameter, and pandas would "
    "align them. Give them one index, or use `.to_numpy()` to go by position."
)


def has_labels(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(value, np.matrix) or (
        pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)
    )


def labelled(array: np.ndarray, labels: Any) -> Any:
    """`array` in the kind of container that `labels` is."""
    if labels is None:
        return array
    return array.view(np.matrix) if isinstance(labels, np.matrix) else type(labels)(array, *labels.axes)


def labels_of_result(operation: str, labels: Sequence[Any], shapes: Sequence[tuple[int, ...]]) -> Any:
    """The labels of an elementwise `operation` on arrays with these `labels` and `shapes`."""
    present = [each for each in labels if each is not None]
    if not present:
        return None
    if any(isinstance(each, np.matrix) for each in present):
        if operation == "power" or (operation == "multiply" and () not in shapes):
            reject("`*` and `**` on a numpy.matrix are products of matrices. Use numpy.asarray on it first.")
    elif not all(_same_axes(present[0], other) for other in present[1:]):
        reject(_MISALIGNED)
    return present[0] if present[0].shape == np.broadcast_shapes(*shapes) else None


def labels_of_composite(function: Any, labels: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """The labels of the result, of that `shape`, of a `function` that is traced on unlabelled arguments."""
    if function in (np.matmul, np.dot):
        left, right = (getattr(each, "axes", None) for each in labels)
        if left and right and not left[-1].equals(right[0]):
            reject(_MISALIGNED)
        is_column = function is np.matmul and left and len(left) == 2 and len(shape) == 1
        return labels[0].iloc[:, 0] if is_column else None
    if isinstance(function, np.ufunc) or function in (np.cumsum, np.cumprod):
        return labels_of_result(function.__name__, labels, [shape])
    return None


def _same_axes(first: Any, second: Any) -> bool:
    return first.ndim == second.ndim and all(
        mine.equals(theirs) for mine, theirs in zip(first.axes, second.axes, strict=True)
    )
