"""Turning a function that takes groups of flags into a command.

A group is a frozen dataclass. Its ``heading`` is the title under which ``--help`` lists it, and
each field is one flag, annotated with its type and a `Flag`. To add a flag, add a field to its
group. Every command that takes the group then has the flag.
"""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import fields

import click

from clsc.cli.flags import input_paths, parameter_of
from clsc.cli.output import Output
from clsc.cli.streams import warn

_EXAMPLES_HEADING = "Examples"
# What a shell reports for a program that Ctrl-C has ended.
_INTERRUPTED_STATUS = 130


class _WithExamples(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the examples, unwrapped so that they can be copied."""
        with formatter.section(_EXAMPLES_HEADING):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")


class Program(_WithExamples, click.Group):
    """The command ``clsc`` itself, whose help lists the others in the order of their use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the commands in the order in which they were added."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> None:
        """Run a command. After Ctrl-C, click alone would exit with the status 1."""
        try:
            super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED_STATUS)


class Command(_WithExamples):
    """A function as a command. Its docstring gives the help text and the examples.

    The function takes groups of flags. One of them is an `Output`, which is checked first.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        groups = inspect.signature(function).parameters.values()
        self._function = function
        self._groups = [group.annotation for group in groups]
        underline = "-" * len(_EXAMPLES_HEADING)
        docstring = inspect.getdoc(function) or ""
        description, _, examples = docstring.partition(f"{_EXAMPLES_HEADING}\n{underline}\n")
        parameters = [parameter_of(field) for group in self._groups for field in fields(group)]
        super().__init__(function.__name__, params=parameters, help=description, epilog=examples)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read the flags, and warn of one that is repeated although it keeps only one value."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in Counter(given).items():
            if count > 1 and not parameter.multiple:
                name = " or ".join([*parameter.opts, *parameter.secondary_opts])
                warn(f"{name} was given {count} times, and only the last counts.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        """Gather the flags into their groups, check the output, and call the function."""
        from clsc.registry import installed

        warn(*installed().problems)
        groups = [
            group(**{field.name: ctx.params[field.name] for field in fields(group)})
            for group in self._groups
        ]
        (output,) = (group for group in groups if isinstance(group, Output))
        output.check(*(path for group in groups for path in input_paths(group)))
        self._function(*groups)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the flags, group by group."""
        headings = {field.name: group.heading for group in self._groups for field in fields(group)}
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections.setdefault(headings.get(str(parameter.name), "Help"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)

    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write nothing, because an argument stands under its group's heading."""
