"""Finding paid amounts, incurred amounts and exposure in columns, blocks, sheets and files."""

import json

import numpy as np
import pandas as pd
import pytest

import clsc
from clsc.evaluation.backtest.holdout import hold_out
from tables import (
    INCURRED,
    MONTHS,
    PREMIUM,
    UKMOTOR,
    YEARS,
    long,
    read,
    said,
    table,
    text,
    workbook,
)

BOOK = clsc.Triangle(
    UKMOTOR.values, origins=YEARS, ages=MONTHS, incurred=INCURRED, exposure=PREMIUM
)
PAID_ROWS = table(corner="AY", write=float)
INCURRED_ROWS = table(values=INCURRED, corner="AY", write=float)
PREMIUM_ROWS = [["AY", "Premium"], *map(list, zip(YEARS, PREMIUM, strict=True))]
RATIO_ROWS = table(
    YEARS[:-1],
    [f"{age}-{age + 12}" for age in MONTHS[:-1]],
    UKMOTOR.link_ratios[:-1, 1:],
    write=float,
)
LONG = long(BOOK).assign(
    reported=INCURRED[~np.isnan(INCURRED)], premium=np.repeat(PREMIUM, range(7, 0, -1))
)
NAMES = {"value": "Paid", "incurred": "Reported", "exposure": "Premium"}


def beside(*tables):
    """Put tables side by side, with an empty column between them."""
    widths = [max(map(len, rows)) + 1 for rows in tables]
    padded = [
        [row + (width - len(row)) * [""] for row in rows]
        for rows, width in zip(tables, widths, strict=True)
    ]
    return [[cell for part in parts for cell in part] for parts in zip(*padded, strict=True)]


SHEETS = {
    "stacked": [
        ["Paid"],
        *PAID_ROWS,
        [],
        ["Reported"],
        *INCURRED_ROWS,
        [],
        ["Premium"],
        *PREMIUM_ROWS,
    ],
    "premium first": [
        *[["Premium"], *PREMIUM_ROWS, []],
        *[["Motor, reported claims"], ["", "Development months"], *INCURRED_ROWS, ["Total", 9]],
        *[[], ["Motor, paid claims"], *PAID_ROWS, [], ["Paid link ratios"], *RATIO_ROWS],
    ],
    "one header": [
        ["Paid"],
        *PAID_ROWS,
        ["Reported"],
        *INCURRED_ROWS[1:],
        ["Premium"],
        *PREMIUM_ROWS,
    ],
    "titles in the corner": [
        *[["Paid", *MONTHS], *PAID_ROWS[1:], ["Reported", *MONTHS], *INCURRED_ROWS[1:]],
        *[[], ["Premium"], *PREMIUM_ROWS],
    ],
    "side by side": [
        *beside([["Paid"], *PAID_ROWS], [["Reported"], *INCURRED_ROWS]),
        *[[], ["Premium"], *PREMIUM_ROWS],
    ],
}


@pytest.mark.parametrize("layout", SHEETS)
def test_blocks_on_one_sheet(layout, tmp_path):
    rows = SHEETS[layout]
    assert read(rows, **NAMES) == BOOK
    assert clsc.read_triangle(workbook(tmp_path / "in.xlsx", data=rows), **NAMES) == BOOK
    assert read(rows, incurred="reported", exposure="premium") == BOOK
    with pytest.raises(clsc.InputError, match=r"several blocks: .*[Pp]aid.*--value"):
        read(rows)
    paid_only = read(rows, value="paid")
    assert paid_only.digest == UKMOTOR.digest
    assert "--incurred" in said(paid_only)
    assert "--exposure 'Premium'" in said(paid_only)


def test_a_block_of_ratios_does_not_interfere():
    assert read([*PAID_ROWS, [], ["Link ratios"], *RATIO_ROWS]).digest == UKMOTOR.digest


def test_blocks_without_titles_are_picked_by_number():
    assert read([*PAID_ROWS, [], *INCURRED_ROWS], value="2").values[0, 0] == INCURRED[0, 0]


def test_columns():
    assert read(LONG, **NAMES) == read(LONG, incurred="reported", exposure="premium") == BOOK
    only_once = LONG.assign(premium=LONG.premium.where(LONG.age == 12))
    assert read(only_once, **NAMES) == BOOK
    paid_only = read(LONG, value="paid")
    assert paid_only.digest == UKMOTOR.digest
    assert "--incurred 'reported' would use that column, --exposure 'premium'" in said(paid_only)


def test_a_column_beside_a_wide_table():
    rows = [[*premium, *row[1:]] for premium, row in zip(PREMIUM_ROWS, PAID_ROWS, strict=True)]
    assert read(rows, exposure="Premium").exposure.tolist() == PREMIUM.tolist()
    assert "--exposure 'Premium'" in said(read(rows))


def test_sheets(tmp_path):
    sheets = {"Premium": PREMIUM_ROWS, "Paid": PAID_ROWS, "Reported": INCURRED_ROWS}
    path = workbook(tmp_path / "in.xlsx", **sheets)
    assert clsc.read_triangle(path, **NAMES) == BOOK
    assert clsc.read_triangle(path, incurred="reported", exposure="premium") == BOOK
    assert "--incurred 'Reported' would use that sheet" in said(clsc.read_triangle(path, sheet=2))


@pytest.mark.parametrize(
    "premium",
    [
        PREMIUM_ROWS,
        PREMIUM_ROWS[:0:-1],
        [["Earned premium"], *PREMIUM_ROWS, ["Total", PREMIUM.sum()]],
        [["Policies", "Accident year", "Earned premium"], *([5, *row] for row in PREMIUM_ROWS[1:])],
        [["2013-12-31", "Premium"], *PREMIUM_ROWS[1:]],
        [["2013", "Amount"], *PREMIUM_ROWS[1:]],
        [["AY", *YEARS], ["Premium", *PREMIUM]],
        [YEARS, list(PREMIUM)],
    ],
)
def test_files(tmp_path, premium):
    (tmp_path / "premium.csv").write_text(text(premium))
    LONG.to_csv(tmp_path / "all.csv", index=False)
    files = {"incurred": tmp_path / "all.csv", "exposure": str(tmp_path / "premium.csv")}
    assert read(PAID_ROWS, **files) == BOOK


def test_python_objects():
    incurred = pd.DataFrame(INCURRED, YEARS, MONTHS)
    premium = pd.Series(PREMIUM, YEARS)
    assert read(PAID_ROWS, incurred=INCURRED, exposure=PREMIUM) == BOOK
    assert read(PAID_ROWS, incurred=incurred[::-1], exposure=premium[::-1]) == BOOK
    assert read(PAID_ROWS, incurred=clsc.Triangle(incurred), exposure=premium.to_frame()) == BOOK
    assert clsc.read_triangle(BOOK, age_months=12) == BOOK
    assert (
        clsc.read_triangle(UKMOTOR.values, incurred=INCURRED, exposure=PREMIUM).digest
        == BOOK.digest
    )


def test_increments_of_both():
    changes = np.diff(INCURRED, axis=1, prepend=0)[~np.isnan(INCURRED)]
    rows = LONG.assign(paid=long(cumulative=False).paid)
    assert read(rows.assign(reported=changes), cumulative=False, **NAMES) == BOOK
    with pytest.raises(clsc.InputError, match="incurred ones look cumulative"):
        read(rows, cumulative=False, **NAMES)


def test_a_valuation_date_cuts_all_three_like_a_hold_out():
    assert read(LONG, valuation="2011", **NAMES) == hold_out(BOOK, 2).known
    assert clsc.read_triangle(BOOK, valuation="2011") == hold_out(BOOK, 2).known


def test_quarterly_exposure_is_summed_to_the_grain():
    quarters = [f"{2020 + k // 4}Q{k % 4 + 1}" for k in range(1, 8)]
    rows = table(quarters, range(1, 8))
    found = read(rows, grain="year", exposure=dict(zip(quarters, PREMIUM, strict=True)))
    assert found.exposure.tolist() == [PREMIUM[:3].sum(), PREMIUM[3:].sum()]
    assert read(rows, grain="year", exposure={2020: 1, 2021: 2}).exposure.tolist() == [1, 2]


def test_they_travel_through_a_portfolio_and_its_workers():
    rows = pd.concat([LONG.assign(line="a"), LONG.assign(line="b", premium=2 * LONG.premium)])
    premiums = rows[["line", "origin", "premium"]].drop_duplicates()
    portfolio = clsc.read_portfolio(rows, "line", **NAMES)
    assert portfolio["a"] == BOOK
    assert portfolio["b"].exposure.tolist() == (2 * PREMIUM).tolist()
    assert clsc.read_portfolio(rows, "line", **NAMES | {"exposure": premiums}) == portfolio
    results = clsc.reserve_portfolio(portfolio, "mack", draws=10, keep_draws=True, jobs=2)
    assert results.distributions["a",].triangle == BOOK


def test_the_command_line_stores_them_and_never_overwrites_their_files(cli, tmp_path):
    LONG.to_csv(tmp_path / "book.csv", index=False)
    (tmp_path / "premium.csv").write_text(text(PREMIUM_ROWS))
    words = [
        "reserve",
        "book.csv",
        "--method",
        "mack",
        "--incurred",
        "reported",
        "--exposure",
        "premium.csv",
    ]
    stored = json.loads(cli(*words, "--format", "json").out)
    assert stored["input"]["digest"] == BOOK.digest
    assert stored["incurred"][0]["12"] == INCURRED[0, 0]
    assert [row["exposure"] for row in stored["exposure"]] == PREMIUM.tolist()
    assert cli(*words, "--output", "premium.csv").status != 0
    assert "7 origins" in cli("reserve", "usauto", "--method", "mack", "--valuation", "2004").err


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (LONG, {}, "paid, reported.*--value.*--incurred"),
        (
            LONG,
            {**NAMES, "exposure": "GWP"},
            "no column, block, range, sheet or file: 'GWP'.*premium",
        ),
        (LONG.assign(premium=LONG.paid), NAMES, "exposure of origin 2007 differs"),
        (LONG[LONG.origin != "2009"].assign(reported="?"), NAMES, "incurred amounts.*holds '\\?'"),
        (SHEETS["stacked"], {"value": "Net"}, "No block is titled 'Net'.*1 'Paid', 2 'Reported'"),
        (SHEETS["stacked"], {"value": "Paid", "incurred": "Paid"}, "holds the paid amounts"),
        (SHEETS["stacked"][:-1], NAMES, "Origin 2013 is missing from the exposure"),
        (SHEETS["premium first"], {"value": "Motor"}, "fits several blocks"),
        (
            [*PAID_ROWS, ["R"], *INCURRED_ROWS[:-1]],
            {"incurred": "R"},
            "2013 is missing from the inc",
        ),
    ],
)
def test_what_does_not_match_is_named(rows, options, message):
    with pytest.raises(clsc.InputError, match=message):
        read(rows, **options)


@pytest.mark.parametrize("name", ["Premium", "Cars"])
def test_exposure_beside_the_triangle_is_matched_by_its_own_origins(name):
    newest_first = [["AY", name], *PREMIUM_ROWS[:0:-1]]
    found = read(beside(PAID_ROWS, newest_first), exposure=name)
    assert found.digest == clsc.read_triangle(UKMOTOR, exposure=PREMIUM).digest


def test_three_titled_blocks_side_by_side():
    blocks = [["Paid"], *PAID_ROWS], [["Reported"], *INCURRED_ROWS], [["Premium"], *PREMIUM_ROWS]
    assert read(beside(*blocks), **NAMES) == BOOK


@pytest.mark.parametrize("options", [{}, {"valuation": "2013-12-31"}])
def test_exposure_without_labels_is_refused_if_the_origins_are_reordered(options):
    newest_first = [PAID_ROWS[0], *PAID_ROWS[:0:-1]]
    with pytest.raises(clsc.InputError, match="could be in either order"):
        read(newest_first, exposure=PREMIUM[::-1], **options)
    found = read(newest_first, exposure=dict(zip(YEARS, PREMIUM, strict=True)), **options)
    assert found.exposure.tolist() == PREMIUM.tolist()


def test_the_paid_amounts_named_as_incurred_warn():
    assert "equal the paid ones in every cell" in said(read(LONG, value="paid", incurred="paid"))
