"""Reading and writing a name with options, such as ``student(df=4)``. The text is never run."""

import ast
import inspect
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from clsc.errors import InputError

_WORDS = {"true": True, "false": False, "none": None, "inf": float("inf")}
_DEEPEST_NESTING = 20


def split_name_and_options(text: str) -> tuple[str, dict[str, Any]]:
    """Return the name before the bracket, and the options inside it.

    Examples
    --------
    >>> split_name_and_options("paper(copula=[frank, student(df=4)], selector=aic)")
    ('paper', {'copula': ('frank', 'student(df=4)'), 'selector': 'aic'})
    """
    name, bracket, rest = text.partition("(")
    if not bracket:
        return name.strip(), {}
    if max(accumulate((mark in "([{") - (mark in ")]}") for mark in text)) > _DEEPEST_NESTING:
        raise InputError(
            f"The options of {name[:40]!r} are nested more than {_DEEPEST_NESTING} deep. "
            "Use fewer brackets."
        )
    try:
        # A name such as my-package:curve is not valid Python, so "f" takes its place.
        call = ast.parse(f"f({rest}", mode="eval").body
        if isinstance(call, ast.Call) and not call.args:
            options = {str(option.arg): _option_value(option.value) for option in call.keywords}
            return name.strip(), options
    # The parser runs out of room in a long chain of signs, such as 1+1+1+….
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise InputError(
        f"Cannot read {text!r}. Write options as in student(df=4), and put a label such as "
        "'2017Q1' in quotes."
    )


def _option_value(node: ast.expr) -> Any:
    """Read a number, a truth value or a list. A bare word or a nested name stays text."""
    if isinstance(node, ast.List | ast.Tuple):
        return tuple(_option_value(item) for item in node.elts)
    try:
        return ast.literal_eval(node)
    except ValueError:
        text = ast.unparse(node)
        return _WORDS.get(text.lower(), text)


@lru_cache(maxsize=256)  # A signature is slow to read, and every plug-in's name needs it.
def argument_defaults(kind: type) -> dict[str, Any]:
    """Return the default of each argument of a class's constructor."""
    return {name: each.default for name, each in inspect.signature(kind).parameters.items()}


def changed_options(options: Mapping[str, object], kind: type) -> list[str]:
    """Write each option that differs from its default in a class, as in ``df=4``."""
    defaults = argument_defaults(kind)
    texts = {option: _option_text(value) for option, value in options.items()}
    return [
        f"{option}={text}"
        for option, text in texts.items()
        if text != _option_text(defaults[option])
    ]


def name_with_options(name: str, options: Sequence[str]) -> str:
    """Put written options in brackets after a name, if there are any."""
    return f"{name}({', '.join(options)})" if options else name


def _option_text(value: object) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_option_text, value))}]"
    return str(value)
