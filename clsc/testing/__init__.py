"""Conformance checks for plug-ins."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from clsc.errors import PluginError, quiet
from clsc.interfaces import (
    Copula,
    CopulaSelector,
    MeanDecay,
    Method,
    Part,
    Resampler,
    VarianceDecay,
)
from clsc.testing import _copulas, _decays, _random, _shared

__all__ = ["check_plugin", "parametrize_with_checks"]

Check = Callable[[Any], None]

_CHECKS: dict[type[Part], list[Check]] = {
    MeanDecay: _decays.CHECKS,
    VarianceDecay: _decays.CHECKS,
    Copula: _copulas.CHECKS,
    Resampler: [_random.resampler_shapes, _random.determinism, _random.untouched_input],
    CopulaSelector: [_random.selector_score, _random.determinism, _random.untouched_input],
    Method: [_random.method_shapes, _random.determinism, _random.untouched_input],
}


def _checks(plugin: object) -> list[Check]:
    for interface, checks in _CHECKS.items():
        if isinstance(plugin, interface):
            return [_shared.description, *checks, _shared.pickling]
    kinds = ", ".join(interface.__name__ for interface in _CHECKS)
    raise PluginError(
        f"{plugin!r} is no plug-in. Pass an instance (not the class) of one of: {kinds}."
    )


def _run(check: Check, plugin: Part) -> None:
    try:
        with quiet(), np.errstate(all="ignore"):
            check(plugin)
    except Exception as error:
        text = str(error)
        if "read-only" in text or "immutable" in text:
            text = "it changes its input. Work on a copy."
        elif not isinstance(error, PluginError):
            text = f"mend the {type(error).__name__} that it raises: {text}"
        raise PluginError(f"{check.__name__}: {text}") from error


def _errors(plugin: Part) -> list[PluginError]:
    found = []
    for check in _checks(plugin):
        try:
            _run(check, plugin)
        except PluginError as error:
            found.append(error)
    return found


def check_plugin(plugin: Part) -> None:
    """Run every check of a plug-in's kind.

    Parameters
    ----------
    plugin : MeanDecay, VarianceDecay, Copula, Resampler, CopulaSelector or Method

    Raises
    ------
    PluginError
        With a line for each failed check, which says what to mend.
    """
    if errors := _errors(plugin):
        lines = "".join(f"\n- {error}" for error in errors)
        raise PluginError(f"The {plugin.kind} {plugin.name} fails:{lines}") from errors[0].__cause__


def parametrize_with_checks(plugins: Iterable[Part]) -> Any:
    """Return a pytest decorator that runs each check of each plug-in as a test of its own.

    Parameters
    ----------
    plugins : iterable of plug-ins

    Examples
    --------
    >>> @parametrize_with_checks([Hoerl(), Joe()])  # doctest: +SKIP
    ... def test_conformance(plugin, check):
    ...     check(plugin)
    """
    import pytest

    cases = [
        pytest.param(plugin, partial(_run, check), id=f"{plugin.kind} {plugin}-{check.__name__}")
        for plugin in plugins
        for check in _checks(plugin)
    ]
    return pytest.mark.parametrize(("plugin", "check"), cases)
