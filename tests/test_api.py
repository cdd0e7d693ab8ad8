"""The public surface, pinned. Run this file to rewrite the pin after adding to it."""

import ast
import inspect
import re
from pathlib import Path

import typer

import clsc
from clsc import hookspecs
from clsc.cli import app
from clsc.registry import installed

ROOT = Path(__file__).parents[1]
PIN = ROOT / "tests" / "public_api.txt"


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("clsc")]
    if any(inspect.isfunction(vars(base).get("__init__")) for base in ours) and name not in RESULTS:
        yield name + signature(kind)
    else:
        yield name
    for member in sorted(
        {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    ):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            yield f"{name}.{member}{signature(value) if inspect.isroutine(value) else ''}"


# Only clsc makes these, so their constructors are not public.
RESULTS = {
    "Aggregate",
    "Backtest",
    "CMVAverage",
    "CMVFit",
    "Comparison",
    "Portfolio",
    "PortfolioReserves",
    "Study",
}


def surface():
    for module in (clsc, clsc.datasets, clsc.plots, clsc.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}".removeprefix("clsc.")
            if inspect.isclass(value):
                yield from members(path, value)
            else:
                yield path + (signature(value) if inspect.isfunction(value) else "")
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("clsc_"))
    for entry in installed().entries:
        if entry.provider == "clsc":
            yield f"{entry.part.kind} {entry.part.name}{signature(type(entry.part))}"
    for name, command in typer.main.get_command(app).commands.items():
        flags = [
            flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if flag[0] == "-"
        ]
        yield f"clsc {name} {' '.join(sorted(flags))}"


def test_the_surface_is_as_pinned():
    assert sorted(surface()) == PIN.read_text("utf-8").splitlines()


def test_every_public_name_is_in_the_reference():
    documented = re.findall(
        r"^::: clsc\.(\w+)$", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M
    )
    assert sorted(documented) == sorted([*clsc.__all__, "plots", "testing"])


def test_the_core_and_the_built_ins_meet_only_at_public_names():
    for path in (ROOT / "clsc").rglob("*.py"):
        assert "clsc_builtin" not in path.read_text("utf-8"), path
    for path in (ROOT / "plugins" / "clsc_builtin").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.module.split(".")[0] != "clsc", path
            elif isinstance(node, ast.Attribute):
                owner = ast.unparse(node.value)
                assert owner != "clsc" or node.attr in clsc.__all__, (path, node.attr)
                assert not re.match("_[a-z]", node.attr) or "self" in owner, (path, node.attr)


if __name__ == "__main__":
    PIN.write_text("\n".join(sorted(surface())) + "\n", "utf-8")
