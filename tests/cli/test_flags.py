from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

import click
import pytest

from clsc.cli.flags import Flag, parameter_of


@dataclass
class Group:
    source: Annotated[str, Flag(help="")]
    paid: Annotated[bool | None, Flag(help="", opposite="unpaid")] = None
    one_year: Annotated[bool, Flag(help="")] = False
    top: Annotated[int | None, Flag(help="", least=1)] = None
    rate: Annotated[float, Flag(help="")] = 0.5
    by: Annotated[list[str] | None, Flag(help="")] = None
    output: Annotated[Path | None, Flag(help="")] = None


def parsed(line):
    command = click.Command("test", params=[parameter_of(field) for field in fields(Group)])
    return Group(**command.make_context("test", line.split()).params)


def test_flags_that_are_not_given_keep_their_defaults():
    assert parsed("abc") == Group("abc")


def test_each_flag_takes_its_fields_type():
    given = parsed("abc --unpaid --one-year --top 3 --rate 2 --by a --by b --output x.csv")
    assert given == Group("abc", False, True, 3, 2.0, ["a", "b"], Path("x.csv"))
    assert parsed("abc --paid").paid is True
    assert parsed("abc --top 30.0").top == 30


@pytest.mark.parametrize("line", ["", "abc --top 0", "abc --top 1.5", "abc --rate x"])
def test_a_missing_argument_or_a_wrong_value_is_refused(line):
    with pytest.raises(click.UsageError):
        parsed(line)


@pytest.mark.parametrize(
    "copula",
    [
        "student(df={[1]})",
        "rotated(base=" * 199 + "frank" + ")" * 199,
        f"student(df={'-' * 9000}1)",
    ],
    ids=["a set of lists", "deep brackets", "a long chain"],
)
def test_absurd_options_get_an_error(cli, copula):
    run = cli("reserve", "abc", "--copula", copula)
    assert run.status == 2
    assert "Write options as in" in run.err or "Use fewer brackets" in run.err


def test_running_out_of_memory_gets_an_error(cli, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("clsc.running.run_method", exhausted)
    run = cli("reserve", "abc")
    assert run.status == 2
    assert "Memory ran out" in run.err


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("0,5%", "0.5% a year,"),
        ("0,005", "0.5% a year,"),
        ("0,0.05", "0%, 5%"),
        ("0%,5%", "0%, 5%"),
    ],
)
def test_a_decimal_comma_in_a_rate_is_no_list(cli, given, read):
    assert f"past: {read}" in cli("reserve", "abc", "--method", "mack", "--inflation", given).prose


def test_a_comma_that_could_be_either_is_refused(cli):
    assert "may be a decimal mark" in cli("reserve", "abc", "--inflation", "0,5%,3%").err
