"""Reading the text that follows a flag."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from clsc.errors import InputError

_DECIMAL_COMMA = re.compile(r"-?\d+,(\d+ ?%|\d\d+)")


def read(group: object, **readers: Callable[[Any, str], Any]) -> dict[str, Any]:
    """Read those of a group's flags that were given, each by the function under its name."""
    return {
        name: reader(given, "--" + name.replace("_", "-"))
        for name, reader in readers.items()
        if (given := getattr(group, name)) is not None
    }


def items(given: Iterable[str] | str | None) -> list[str]:
    """Return the values of a flag that may be repeated, or may list them with commas.

    Examples
    --------
    >>> items(["mack, gee(correlation=ar1,variance=linear)", "bcl"])
    ['mack', 'gee(correlation=ar1,variance=linear)', 'bcl']
    """
    texts = [given] if isinstance(given, str) else given or []
    return [item.strip() for text in texts for item in _split_outside_brackets(text)]


def _split_outside_brackets(text: str) -> list[str]:
    pieces = [""]
    open_brackets = 0
    for character in text:
        if character in "([":
            open_brackets += 1
        elif character in ")]":
            open_brackets -= 1
        if character == "," and open_brackets == 0:
            pieces.append("")
        else:
            pieces[-1] += character
    return pieces


def choice(text: str | list[str]) -> Any:
    """Pass a choice on as it was typed. The function that takes it refuses a wrong one."""
    return text


def names(text: str | None) -> str | list[str] | None:
    """Return one name, or a list of candidates, or None if the flag was not given."""
    candidates = items(text)
    return candidates if len(candidates) > 1 else text


def number(text: str, flag: str) -> float:
    """Read a number such as 0.995 or 99.5%."""
    from clsc.readers.values.amounts import fraction

    value = fraction(text)
    if value is None:
        raise InputError(f"{flag} needs a number, such as 0.75 or 75%, not {text!r}.")
    return value


def number_or_name(text: str, flag: str) -> float | str:
    """Read a number. Text that begins with a letter is a name."""
    return text if text[:1].isalpha() else number(text, flag)


def amount_or_path(text: str, flag: str) -> float | str:
    """Read an amount such as 1,250,000. Other text is the path of a file."""
    from clsc.readers.values.amounts import amount, is_number

    if not is_number(text):
        return text
    readings = {amount(text, mark) for mark in ".,"} - {None}
    # Alone on a command line, 28.656 has a decimal point, but 28,656 could have either mark.
    found = amount(text, ".") if "," not in text else readings.pop()
    if found is None or ("," in text and readings):
        raise InputError(
            f"The comma in {flag} {text} may be a decimal or a thousands mark. Drop it."
        )
    return found


def numbers(given: Iterable[str] | str | None, flag: str) -> list[float]:
    """Read repeated or comma-separated numbers."""
    return [number(text, flag) for text in items(given)]


def shares(given: Iterable[str] | str | None, flag: str) -> list[float]:
    """Read rates or levels like `numbers`. But 0,5% and 0,995 have a decimal comma.

    Examples
    --------
    >>> shares("0,5%", "--inflation"), shares("0%,5%", "--inflation")
    ([0.005], [0.0, 0.05])
    """
    found = []
    for text in [given] if isinstance(given, str) else given or []:
        if _DECIMAL_COMMA.fullmatch(text.strip()):
            found.append(number(text, flag))
        elif any(_DECIMAL_COMMA.fullmatch(",".join(two)) for two in pairwise(text.split(","))):
            raise InputError(
                f"In {flag} {text}, a comma may be a decimal mark or may separate two numbers. "
                "Use decimal points, and give each number its percent sign, as in 0%,2.5%."
            )
        else:
            found += numbers(text, flag)
    return found


def horizon(text: str | None) -> int | str | None:
    """Read an age, or the word ultimate. Other text is passed on, to be refused with its remedy."""
    if text is None:
        return None
    return int(text) if re.fullmatch(r"\d{1,9}", text) else text.lower()


def bounds(text: str | None, flag: str) -> list[tuple[float | None, float | None]] | None:
    """Read LOW:HIGH for each parameter. An empty end leaves that side open."""
    pairs = []
    for item in items(text):
        if item.count(":") != 1:
            raise InputError(
                f"{flag} needs LOW:HIGH for each parameter; an end may be empty, as in :200,:"
            )
        low, high = (number(end, flag) if end else None for end in item.split(":"))
        pairs.append((low, high))
    return pairs or None
