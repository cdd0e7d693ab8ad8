"""The methods that a comparison runs, their labels, and their failures."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from clsc._support.arguments import check_choice
from clsc._support.types import Array
from clsc.errors import ClscWarning, InputError, join_items
from clsc.interfaces import Method
from clsc.model.cmv import CMV
from clsc.model.cmv_method import as_method
from clsc.registry import resolve_all

_Given: TypeAlias = str | Method | CMV
Methods: TypeAlias = _Given | Sequence[_Given] | Mapping[str, _Given]

DEFAULT_METHODS = ("calibrated", "paper", "bcl", "mack")


def labelled_methods(methods: Methods) -> dict[str, Method]:
    """Return methods under the labels that tables show: a mapping's keys, or else their names."""
    if not isinstance(methods, Mapping):
        listed = methods if isinstance(methods, Sequence) else [methods]
        # A lone name stays as it is, because it may be "auto".
        given = listed if isinstance(listed, str) else [as_method(item) for item in listed]
        resolved: list[Method] = resolve_all(Method, given)
        return {str(method): method for method in resolved}
    if not methods:
        raise InputError("Give at least one method.")
    return {str(label): as_method(method) for label, method in methods.items()}


def baseline_label(labelled: Mapping[str, Method], baseline: str | None) -> str:
    """Return the label of the method against which the others are measured.

    `baseline` is a label, or else a method's name. By default it is ``bcl`` under any label.
    If that is absent, it is the first method.
    """
    if baseline:
        named = [label for label, method in labelled.items() if str(method) == baseline]
        label = named[0] if named and baseline not in labelled else baseline
        check_choice("baseline", label, labelled)
        return label
    bootstrap = type(as_method("bcl"))
    candidates = [label for label, method in labelled.items() if type(method) is bootstrap]
    return (candidates or list(labelled))[0]


def of_baseline(column: pd.Series, baseline: str) -> Array:
    """Return for each row the baseline's value on the same triangle.

    The method is the last level of the index, and one triangle's methods are in consecutive rows.
    """
    methods = column.index.get_level_values(-1)
    return np.repeat(column[methods == baseline].to_numpy(dtype=float), methods.nunique())


def naming(finding: str, names: Sequence[str]) -> list[str]:
    """Return a sentence that lists those of which a finding holds, unless there are none."""
    return [f"{finding}: {join_items(names)}."] if names else []


def failure_warnings(subject: str, reasons: Mapping[str, str]) -> list[ClscWarning]:
    """Warn of the first failure, given each triangle's name and its reason, which may be empty."""
    failures = {name: reason for name, reason in reasons.items() if reason}
    if not failures:
        return []
    name, reason = next(iter(failures.items()))
    return [
        ClscWarning(
            f"{subject} failed on {len(failures):,} of {len(reasons):,} triangles. The first "
            f"reason ({name}): {reason.rstrip('.')}. To stop there, pass --errors raise "
            '(errors="raise").'
        )
    ]
