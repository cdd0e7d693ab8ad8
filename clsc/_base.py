"""Types and small helpers that the whole core shares."""

from collections.abc import Collection
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from clsc.errors import InputError

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


class Immutable:
    """An object whose attributes and arrays cannot change, even after pickling."""

    def _set(self, **values: Any) -> None:
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(values)

    def _with(self, **changes: Any) -> Self:
        result = object.__new__(type(self))
        result._set(**{**vars(self), **changes})
        return result

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} is immutable; make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)


def generator(rng: Seed) -> np.random.Generator:
    """Turn an ``rng`` argument into a generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed {rng!r} is not valid. Give a whole number from 0 up, or a NumPy Generator."
        ) from None


def seeded(rng: Seed) -> tuple[np.random.Generator, int | None]:
    """Return a generator and the seed that repeats it, picking a seed if there is none."""
    if rng is None:
        rng = int(np.random.default_rng().integers(2**32))
    return generator(rng), int(rng) if isinstance(rng, int | np.integer) else None


def overrides(part: object, interface: type, method: str) -> bool:
    """Tell whether a plug-in has its own version of an interface's method."""
    return getattr(type(part), method) is not getattr(interface, method)


def choice(what: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in list(choices):
        raise InputError(f"Unknown {what} {value!r}. Choose from: {', '.join(map(str, choices))}.")


def instance(value: object, kind: type, hint: str = "") -> None:
    """Refuse an argument of the wrong type."""
    if not isinstance(value, kind):
        found = "None" if value is None else f"a {type(value).__name__}"
        raise InputError(f"Expected a {kind.__name__}, not {found}. {hint}".strip())


def whole_number(what: str, value: object, least: int, most: int) -> int:
    """Return a whole number within limits, or refuse it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not whole or not least <= (number := int(str(value))) <= most:
        raise InputError(
            f"{what} must be a whole number from {least:,} to {most:,}, not {value!r}."
        )
    return number
