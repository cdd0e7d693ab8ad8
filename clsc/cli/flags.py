"""Declaring a flag as a field of a dataclass."""

import os
import re
from dataclasses import MISSING, Field, dataclass, fields
from pathlib import Path
from typing import Any, get_args, get_origin

import click


@dataclass(frozen=True, kw_only=True)
class Flag:
    """How a field appears on the command line.

    The field's type says what the flag takes. A bool takes nothing, and a list may be repeated.
    A field with no default is an argument, which the user gives without a flag.

    Attributes
    ----------
    help : str
        What ``--help`` says of it.
    metavar : str, optional
        The word that stands for its value there.
    opposite : str, optional
        For a bool, the name of the flag that sets it to False.
    least : int, optional
        For a whole number, the least that is allowed.
    is_input : bool
        Whether its value may be the name of a file to read, which is then never overwritten.
    """

    help: str
    metavar: str | None = None
    opposite: str | None = None
    least: int | None = None
    is_input: bool = False


class _DescribedArgument(click.Argument):
    def __init__(self, name: str, flag: Flag) -> None:
        super().__init__([name])
        self._flag = flag

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        return self.human_readable_name, self._flag.help


class _WholeNumber(click.types.IntParamType):
    """A whole number. A script may write it as 5000.0, which release 0.1.0 accepted."""

    def __init__(self, least: int | None) -> None:
        self._checked = click.INT if least is None else click.IntRange(min=least)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        value = re.sub(r"\.0+$", "", str(value))
        return self._checked.convert(value, param, ctx)


class _HomePath(click.types.StringParamType):
    """A path. A shell leaves the ~ of --flag=~/file as it is."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return Path(os.path.expanduser(value))


def parameter_of(field: Field[Any]) -> click.Parameter:
    """Return click's parameter for a field of the type ``Annotated[T, Flag(…)]``."""
    annotation, flag = get_args(field.type)
    if field.default is MISSING:
        return _DescribedArgument(field.name, flag)

    spelling = "--" + field.name.replace("_", "-")
    if flag.opposite is not None:
        spelling += f"/--{flag.opposite}"
    # Of a type such as "int | None", the first part counts.
    kind = next(iter(get_args(annotation)), annotation)
    options: dict[str, Any] = {"help": flag.help, "metavar": flag.metavar, "default": field.default}
    if kind is bool:
        return click.Option([spelling], is_flag=True, **options)
    if get_origin(kind) is list:
        (item,) = get_args(kind)
        item = _HomePath() if item is Path else item
        return click.Option([spelling], type=item, multiple=True, callback=_listed, **options)
    if kind is int:
        kind = _WholeNumber(flag.least)
    elif kind is Path:
        kind = _HomePath()
    return click.Option([spelling], type=kind, show_default=True, **options)


def input_paths(group: Any) -> list[Path]:
    """Return the files that a group's flags may name as input, whether or not they exist."""
    names = [field.name for field in fields(group) if get_args(field.type)[1].is_input]
    return [Path(os.path.expanduser(given)) for name in names if (given := getattr(group, name))]


def _listed(
    context: click.Context, parameter: click.Parameter, given: tuple[Any, ...] | None
) -> list[Any] | None:
    return list(given) if given else None
