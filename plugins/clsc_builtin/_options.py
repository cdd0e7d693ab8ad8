"""Checks of the options that users give to a built-in."""

from collections.abc import Sequence
from numbers import Real

import clsc


def check_choice(option: str, value: object, choices: Sequence[str]) -> None:
    """Raise an `InputError` unless an option's value is one of its choices."""
    if value not in choices:
        raise clsc.InputError(f"Unknown {option} {value!r}. Choose from: {', '.join(choices)}.")


def check_switch(option: str, value: object) -> None:
    """Raise an `InputError` unless an option's value is True or False."""
    if not isinstance(value, bool):
        raise clsc.InputError(f"{option} must be True or False, not {value!r}.")


def check_number(
    option: str, value: object, lowest: float, highest: float, whole: bool = False, hint: str = ""
) -> None:
    """Raise an `InputError` unless an option's value is a number within its bounds."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else None
    if number is None or not lowest <= number <= highest or (whole and not number.is_integer()):
        kind = "a whole number" if whole else "a number"
        message = (
            f"{option} must be {kind} from {lowest:,.10g} to {highest:,.10g}, not {value!r}. {hint}"
        )
        raise clsc.InputError(message.strip())
