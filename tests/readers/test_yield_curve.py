import pytest
import xlsxwriter

import clsc
from clsc.readers.yield_curve import read_yield_curve


@pytest.mark.parametrize(
    "text",
    ["0.5,0.01\n2,0.025", "Curve\nterm,rate\n6M,1%\n2Y,2.5%", "Monate;Zins in %\n6;1\n24;2,5"],
)
def test_yield_curves_as_people_write_them(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text)
    assert read_yield_curve(tmp_path / "curve.csv") == pytest.approx({0.5: 0.01, 2: 0.025})


@pytest.mark.parametrize(
    "text", ["short,0.01\n2,0.02", "1,0.01\n1,0.02", "1,0.01,0.02\n2,0.01,0.02"]
)
def test_no_row_of_a_curve_is_passed_over(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(clsc.InputError, match="must hold a new term"):
        read_yield_curve(tmp_path / "curve.csv")


def curve(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text, "utf-8")
    return read_yield_curve(tmp_path / "curve.csv")


@pytest.mark.parametrize(
    "text",
    [
        "term,discount factor\n0,1\n1,0.98039216\n2,0.94259591",
        "Discount factors\nyear,EUR\n1,0.98039216\n2,0.94259591",
        "Laufzeit;Diskontfaktor in %\n1;98,039216\n2;94,259591",
        "year,1-year forward rate\n1,0.02\n2,0.04009804",
        "term,spot rate (continuous)\n1,0.01980263\n2,0.0295588",
        "Spot (%),Maturity\n3,2\n2,1",
        "tenor,yield (bp)\n12M,200\n2 years,300",
        "date,currency,term,forward,spot rate,discount factor\n"
        "2024-12-31,EUR,1,9%,2 %,0.5\n2024-12-31,EUR,2,9%,3 %,0.4\nSource: own",
        "EIOPA curve,2024\nterm,rate\n1,0.02\n2,0.03",
    ],
)
def test_every_kind_of_curve_gives_its_spot_rates(tmp_path, text):
    found = curve(tmp_path, text)
    assert found == pytest.approx({1: 0.02, 2: 0.03}, abs=1e-7)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("shown_as", "heading", "rates"),
    [
        ("0.0%", "Spot rate (%)", [0.02, 0.03]),
        (10, "rate", [0.02, 0.03]),
        ('0.0"%"', "Spot rate (%)", [2, 3]),
    ],
)
def test_a_cell_counts_as_it_is_shown(tmp_path, shown_as, heading, rates):
    with xlsxwriter.Workbook(tmp_path / "curve.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["Term", heading])
        sheet.write_column("A2", [1, 2])
        sheet.write_column("B2", rates, book.add_format({"num_format": shown_as}))
    assert read_yield_curve(tmp_path / "curve.xlsx") == {1: 0.02, 2: 0.03}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,0.25\n2,0.20", "may be 0.25% or 25%"),
        ("term,rate (%)\n1,0.025\n2,0.028", "may be 0.028% or 2.8%"),
        ("1,0.9756\n2,0.9463", "If these are discount factors"),
        ("term,forward\n1,0.02\n2,0.03\n5,0.03", "must be for every period"),
        ("term,spot EUR,spot USD\n1,0.02,0.04", "spot eur, spot usd"),
        ("term,par yield\n1,0.02\n2,0.03", "which column.*to discount by"),
        ("days,rate\n30,0.02\n90,0.03", "in years or in months"),
        ("term,discount factor\n1,0.025\n2,0.028", "not discount factors"),
        ("term,rate\n1,0.02\n2,\n3,0.03", "Line 3"),
        ("term,rate\n1,tbc\n2,0.03", "Line 2"),
        ("term,rate\n1Y,tbc\n2Y,0.03", "Line 2"),
        ("term,rate\n1,nan\n2,0.03", "Line 2"),
        ("term,rate", "Line 1"),
    ],
)
def test_an_ambiguous_curve_is_refused(tmp_path, text, message):
    with pytest.raises(clsc.InputError, match=message):
        curve(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0.10\n2,0.15", "15.0% at 2 years"),
        ("9,0.03\n10,0.003", "forward rate of -21.0%"),
        ("12,0.02\n24,0.02\n36,0.02", "look like months"),
    ],
)
def test_an_implausible_curve_warns_everywhere(cli, tmp_path, ukmotor, text, message):
    rates = curve(tmp_path, text)
    result = clsc.reserve(ukmotor, "mack", draws=10, rng=0)
    with pytest.warns(clsc.DataWarning, match=message):
        assert result.discounted("curve.csv").mean == result.discounted(dict(rates)).mean
    with pytest.warns(clsc.DataWarning, match=message):
        clsc.export(result, "result.json", discount=tmp_path / "curve.csv")
    with pytest.warns(clsc.DataWarning, match=message):
        clsc.reserve_portfolio({"a": ukmotor}, "mack", draws=10, discount=tmp_path / "curve.csv")
    assert (
        message in cli("reserve", "ukmotor", "--method", "mack", "--yield-curve", "curve.csv").err
    )


def test_the_rates_are_printed(cli, tmp_path):
    curve(tmp_path, "term,discount factor\n1,0.98039216\n2,0.94259591")
    words = ["reserve", "ukmotor", "--method", "mack", "--yield-curve", "curve.csv"]
    assert "2% at year 1, 3% at year 2" in " ".join(cli(*words).out.split())
    assert "2% at year 1, 3% at year 2" in cli(*words, "--table", "discounted").err


@pytest.mark.parametrize(
    "text",
    [
        "term,zero-coupon rate\n1,0.02\n2,0.03",
        "Échéance,Taux zéro-coupon\n1,0.02\n2,0.03",
        "Échéance,Taux à terme\n1,0.02\n2,0.04009804",
        "Plazo,Tipo a plazo\n1,0.02\n2,0.04009804",
        "Laufzeit,Zins (stetig)\n1,0.01980263\n2,0.0295588",
        "term,zero rate (cont.)\n1,0.01980263\n2,0.0295588",
        "term,spot (semi-annual)\n1,0.01990099\n2,0.02977831",
        "Semi-annual report\nterm,spot\n1,0.02\n2,0.03",
    ],
)
def test_the_kind_of_rate_and_its_compounding_are_honoured(tmp_path, text):
    assert curve(tmp_path, text) == pytest.approx({1: 0.02, 2: 0.03}, abs=1e-7)


def test_a_percent_sign_that_is_only_printed_is_read_as_it_is_shown(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "curve.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["term", 1, 2])
        sheet.write_column(0, 1, ["spot", 0.05, 0.1], book.add_format({"num_format": '0.00"%"'}))
    assert read_yield_curve(tmp_path / "curve.xlsx") == pytest.approx({1: 0.0005, 2: 0.001})


@pytest.mark.parametrize(
    ("title", "heading", "cells"),
    [
        ("With a volatility adjustment of 20 bps", "Spot rate", ("0.02", "0.03")),
        ("Credit risk adjustment 10 bp", "Spot rate (%)", ("2", "3")),
        ("Spot rates in basis points", "EUR", ("200", "300")),
        ("Spot rates; ultimate forward rate 3.3%", "EUR", ("2%", "3%")),
        ("Rates for discontinued operations", "Spot rate", ("0.02", "0.03")),
        ("Annual rates (continued)", "Spot rate", ("0.02", "0.03")),
        ("Annual rates (cont.)", "Spot rate", ("0.02", "0.03")),
        ("Continuously compounded", "Spot rate", ("0.01980263", "0.0295588")),
        ("Forward rates with an adjustment", "EUR", ("0.02", "0.04009804")),
    ],
)
def test_a_title_changes_the_rates_only_where_it_describes_them(tmp_path, title, heading, cells):
    text = f'"{title}"\nTerm,{heading}\n1,{cells[0]}\n2,{cells[1]}'
    assert curve(tmp_path, text) == pytest.approx({1: 0.02, 2: 0.03})


@pytest.mark.parametrize(
    ("title", "message"),
    [("Spot and forward rates", "names both"), ("Adjusted by 20 bps", "percent sign")],
)
def test_a_title_that_leaves_the_rates_in_doubt_is_refused(tmp_path, title, message):
    with pytest.raises(clsc.InputError, match=message):
        curve(tmp_path, f"{title}\nTerm,EUR\n1,2.0\n2,3.0")
