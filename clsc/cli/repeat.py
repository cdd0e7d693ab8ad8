"""The command that repeats a run, which every stored result holds."""

import shlex
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from clsc.report.report import Report

# These change no figure. Each takes a value.
_DROPPED_FLAGS = (
    *("--format", "--table", "--output", "--report", "--plot"),
    *("--jobs", "--scheduler", "--checkpoint"),
)


def recorded(report: "Report") -> "Report":
    """Return a report with the command that gives the same figures again, and so with its seed."""
    words: list[str] = click.get_current_context().obj or []
    # Whatever follows "--" is an argument, even if it looks like a flag.
    end_of_flags = words.index("--") if "--" in words else len(words)
    dropped = (*_DROPPED_FLAGS, "--seed")
    kept = []
    remaining = iter(words[:end_of_flags])
    for word in remaining:
        if word in dropped:
            next(remaining, None)  # the flag's value
        elif word.partition("=")[0] not in dropped:
            kept.append(word)
    if (seed := report.facts.get("seed")) is not None:
        kept += ["--seed", str(seed)]
    return report.with_facts(command=shlex.join(["clsc", *kept, *words[end_of_flags:]]))
