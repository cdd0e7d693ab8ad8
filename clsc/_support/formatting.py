"""Figures as people read them, for the terminal, notebooks, pages and messages.

Nothing here writes a number as ``1.85e+07``. Only a size that no claim or ordinary parameter has
gets a power of ten, as in ``2.5×10⁻¹⁴``.
"""

import math
import textwrap
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

# Between these sizes, a number is written out in digits.
_SMALLEST_IN_DIGITS = 1e-7
_LARGEST_IN_DIGITS = 1e18
EXPONENT_MARKS = "-0123456789"
SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"

# Unicode's control characters, invisible formatting marks and unpaired surrogates.
_UNPRINTABLE_CATEGORIES = ("Cc", "Cf", "Cs")


def escaped(character: str) -> str:
    r"""Write a character as Python's escape for it, such as ``\x1b``."""
    return ascii(character)[1:-1]


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot send commands to a terminal."""
    if text.isprintable():
        return text
    return "".join(
        escaped(character)
        if unicodedata.category(character) in _UNPRINTABLE_CATEGORIES
        else character
        for character in text
    )


def line_count(text: str, width: int) -> int:
    """Return the number of lines that a text takes when it is wrapped. An empty one takes one."""
    return len(textwrap.wrap(text, width)) or 1


def decimal_places(size: float) -> int:
    """Return how many decimals show amounts of this size to five digits."""
    if not size > 0:
        return 0
    whole_digits = math.floor(math.log10(size)) + 1
    return min(max(5 - whole_digits, 0), 12)


def format_number(number: float, digits: int = 4) -> str:
    """Write a number to some significant digits, but never round more than its decimals.

    Examples
    --------
    >>> [format_number(x) for x in (18518170.4, 2.03349, 0.00002379, 2.533e-14)]
    ['18,518,170', '2.033', '0.00002379', '2.533×10⁻¹⁴']
    """
    if not math.isfinite(number):
        return str(float(number))
    if number == 0:
        return "0"
    if not _SMALLEST_IN_DIGITS <= abs(number) < _LARGEST_IN_DIGITS:
        mantissa, _, exponent = f"{number:.{digits - 1}e}".partition("e")
        power = str(int(exponent)).translate(str.maketrans(EXPONENT_MARKS, SUPERSCRIPTS))
        return f"{_without_trailing_zeros(mantissa)}×10{power}"
    whole_digits = math.floor(math.log10(abs(number))) + 1
    places = max(digits - whole_digits, 0)
    return _without_trailing_zeros(f"{number:,.{places}f}")


def _without_trailing_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_amount(amount: float, places: int) -> str:
    """Write an amount with thousands marks and a fixed number of decimals."""
    if abs(amount) >= _LARGEST_IN_DIGITS:  # only an unstable fit gets here
        return format_number(amount, 3)
    rounded = round(amount, places) + 0  # adding 0 turns −0 into 0
    return f"{rounded:,.{places}f}"


def format_value(value: Any) -> str:
    """Write any value. A missing one is left empty, and a list becomes one text."""
    if isinstance(value, list | tuple | np.ndarray):
        items = [format_list_item(item) for item in value]
        are_sentences = all(item.endswith(".") for item in items)
        return (" " if are_sentences else ", ").join(items)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return format_number(float(value))
    return printable(str(value))


def format_list_item(value: Any) -> str:
    """Write a value for a list, where a number's thousands marks would look like separators."""
    text = format_value(value)
    return text.replace(",", "") if isinstance(value, float | np.floating) else text


def chosen_percentage(share: float) -> str:
    """Write a setting with as many decimals as it needs, from one to four: 6.0%, 4.75%."""
    digits = f"{100 * share:.4f}"
    return f"{digits[:-3]}{digits[-3:].rstrip('0')}%"


def percentages(shares: Iterable[float]) -> str:
    """Write shares or rates as a list of percentages, such as 50%, 2.5%."""
    return ", ".join(f"{100 * share:.6g}%" for share in shares)
