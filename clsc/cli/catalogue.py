"""The commands that list what is installed."""

import sys
from dataclasses import dataclass
from typing import Annotated, ClassVar

import clsc
from clsc.cli.flags import Flag
from clsc.cli.output import Output


@dataclass(frozen=True)
class Checks:
    """Whether to test the plug-ins."""

    heading: ClassVar[str] = "Checks"

    check: Annotated[
        bool,
        Flag(help="Run the conformance checks, and exit with 1 if any fails."),
    ] = False


def plugins(checks: Checks, output: Output) -> None:
    """List the installed curves, copulas and methods.

    Resamplers and copula selectors are listed too. Each plug-in comes with its formula, and with
    the package that provides it.

    Examples
    --------
    clsc plugins
    clsc plugins --check
    """
    from clsc._support.table import Table
    from clsc.registry import installed
    from clsc.report.report import Report, by_name

    registry = installed()
    registry.require_entries()
    table = clsc.list_plugins()
    failures = []
    if checks.check:
        failures_by_plugin = _conformance_failures()
        passed = [not found for found in failures_by_plugin]
        table = table.drop(columns="formula").assign(passed=passed)
        failures = [failure for found in failures_by_plugin for failure in found]
    facts = {"problems": [str(problem) for problem in registry.problems]}
    output.write(Report(by_name(Table("plugins", table)), facts=facts, warnings=failures))
    if checks.check and (failures or registry.problems):
        sys.exit(1)


def _conformance_failures() -> list[list[str]]:
    """Return each plug-in's failures as sentences, in the order of `clsc.list_plugins`."""
    from clsc.registry import HOOKS, installed
    from clsc.testing.runner import failed_checks

    failures = []
    for interface in HOOKS:
        for entry in installed().of(interface):
            subject = f"The {entry.part.kind} {entry.qualified}"
            failures.append([f"{subject} fails {check}" for check in failed_checks(entry.part)])
    return failures


def datasets(output: Output) -> None:
    """List the bundled triangles and their sources.

    Examples
    --------
    clsc datasets
    """
    from clsc._support.table import Table
    from clsc.report.report import Report, by_name

    output.write(Report(by_name(Table("datasets", clsc.datasets.catalogue()))))
