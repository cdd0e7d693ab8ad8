"""Checks of a user's arguments."""

from collections.abc import Collection, Iterable

import numpy as np

from clsc.errors import InputError


def check_choice(what: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of the choices. `what` names the argument in the message."""
    if value not in list(choices):
        raise InputError(f"Unknown {what} {value!r}. Choose from: {', '.join(map(str, choices))}.")


def check_type(value: object, kind: type, hint: str = "") -> None:
    """Refuse an argument of the wrong type. `hint` is a sentence that gives the remedy."""
    if not isinstance(value, kind):
        found = "None" if value is None else f"a {type(value).__name__}"
        raise InputError(f"Expected a {kind.__name__}, not {found}. {hint}".strip())


def check_switch(what: str, value: object) -> None:
    """Refuse a value that is neither True nor False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {value!r}.")


def check_rates(what: str, rates: Iterable[float]) -> None:
    """Refuse an annual rate that is so far from zero that it is probably a percentage."""
    for rate in rates:
        if not -0.2 < rate < 1:
            raise InputError(f"{what} {rate:g} is not between −20% and 100%. Write 3% as 0.03.")


def checked_whole_number(what: str, value: object, least: int, most: int) -> int:
    """Return a whole number from `least` to `most`, or refuse it. A float such as 1e4 counts."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        number = int(value)
        if least <= number <= most:
            return number
    raise InputError(f"{what} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def checked_numbers(what: str, value: object, most: int) -> tuple[float, ...]:
    """Return one finite number, or a list of up to `most`, as a tuple. Refuse anything else."""
    try:
        numbers = np.atleast_1d(np.asarray(value))
    except ValueError:  # lists of unequal length
        numbers = np.array([])
    is_list_of_numbers = numbers.dtype.kind in "fiu" and numbers.ndim == 1
    if is_list_of_numbers and 1 <= len(numbers) <= most and np.isfinite(numbers).all():
        return tuple(numbers.astype(float).tolist())
    wanted = "a number" if most == 1 else f"a number or a list of up to {most:,} numbers"
    raise InputError(f"{what} must be {wanted}, not {value!r}.")
