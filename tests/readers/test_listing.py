import io

import numpy as np
import pandas as pd
import pytest

import clsc
from tables import read, said, workbook

GRAINS = {"year": 12, "half": 6, "quarter": 3, "month": 1}


def simulated_payments(count, seed=0):
    rng = np.random.default_rng(seed)
    accidents = pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.integers(0, 2192, count), "D")
    payments = accidents + pd.to_timedelta(rng.exponential(300, count).astype(int), "D")
    rows = pd.DataFrame(
        {
            "claim_id": [f"C{number}" for number in range(count)],
            "accident_date": accidents,
            "payment_date": payments,
            "paid": rng.gamma(2, 500, count).round(2),
        }
    )
    return rows[rows.payment_date <= "2024-12-31"].reset_index(drop=True)


PAYMENTS = simulated_payments(600)
SUMMING = {"cumulative": False, "grain": "year"}
ANNUAL = clsc.read_triangle(PAYMENTS, **SUMMING)


def by_definition(rows, months, valuation):
    """Sum what each origin period had paid by each diagonal's date, one cell at a time."""
    valuation = pd.Timestamp(valuation)
    starts = pd.date_range("2019-01-01", valuation, freq=f"{months}MS")
    diagonals = [valuation - pd.DateOffset(months=months * k) for k in range(len(starts))][::-1]
    if valuation.is_month_end:
        diagonals = [day + pd.offsets.MonthEnd(0) for day in diagonals]
    values = np.full((len(starts), len(starts)), np.nan)
    for row, start in enumerate(starts):
        end = start + pd.DateOffset(months=months)
        own = rows[(rows.accident_date >= start) & (rows.accident_date < end)]
        for column, day in enumerate(diagonals[row:]):
            values[row, column] = own.paid.to_numpy()[own.payment_date.to_numpy() <= day].sum()
    return values


@pytest.mark.parametrize("grain", GRAINS)
@pytest.mark.parametrize("valuation", ["2024-12-31", "2023-06-30", "2022-02-28", "2023-08-15"])
def test_payments_are_summed_by_origin_and_diagonal(grain, valuation):
    found = clsc.read_triangle(PAYMENTS, cumulative=False, grain=grain, valuation=valuation)
    expected = by_definition(PAYMENTS, GRAINS[grain], valuation)
    # The newest periods may have no payment yet.
    assert not np.nansum(expected[len(found.origins) :])
    np.testing.assert_allclose(found.values, expected[: len(found.origins)])
    assert found.age_months == GRAINS[grain]


@pytest.mark.parametrize("fine", ["half", "quarter", "month"])
@pytest.mark.parametrize("valuation", ["2024-12-31", "2023-06-30"])
def test_a_finer_triangle_sums_to_the_same(fine, valuation):
    finer = clsc.read_triangle(PAYMENTS, cumulative=False, grain=fine)
    expected = clsc.read_triangle(PAYMENTS, **SUMMING, valuation=valuation)
    found = read(finer.to_frame().reset_index(), cumulative=True, grain="year", valuation=valuation)
    assert (found.origins, found.ages) == (expected.origins, expected.ages)
    np.testing.assert_allclose(found.values, expected.values)


def test_a_valuation_in_mid_year_says_that_the_newest_origin_is_part_exposed():
    found = clsc.read_triangle(PAYMENTS, **SUMMING, valuation="2024-06-30")
    assert found.ages[:3] == (6, 18, 30)
    assert "Origin 2024 is only part-exposed: 6 of its 12 months" in said(found)
    assert ANNUAL.warnings == ()


def written(form, **names):
    dates = {name: PAYMENTS[name].map(form) for name in ("accident_date", "payment_date")}
    return PAYMENTS.assign(**dates).rename(columns=names)


@pytest.mark.parametrize(
    "rows",
    [
        written("{:%d/%m/%Y}".format),
        written("{:%m/%d/%y}".format, accident_date="Date of Loss", payment_date="Date Paid"),
        written("{:%d.%m.%Y}".format, accident_date="Schadendatum", payment_date="Zahlungsdatum"),
        written("{:%d-%b-%Y}".format, accident_date="LossDate", payment_date="TransactionDate"),
        written("{:%Y%m%d}".format),
        written("{:%Y-%m}".format, accident_date="incurred_month", payment_date="paid_month"),
        written(lambda day: f"{day:%Y-%m-%d} {day.day % 24:02}:{day.month:02}:07"),
        written(lambda day: (day - pd.Timestamp("1899-12-30")).days),
        PAYMENTS.assign(accident_date=PAYMENTS.accident_date.dt.year),
        pd.concat([PAYMENTS, pd.DataFrame({"claim_id": ["Total"], "paid": [1]})]),
        PAYMENTS.assign(
            report_date=PAYMENTS.payment_date,
            policy_date="06/05/2007",
            accident_type="Total loss",
            cause="Accident at work",
            closed=PAYMENTS.accident_date,
            claimant_age=np.arange(len(PAYMENTS)) % 70,
            deductible=250.5,
            remark='1,5 "or" 2.5\nand more',
        ),
    ],
)
def test_listings_as_systems_write_them(rows):
    assert read(rows, **SUMMING) == ANNUAL


def test_columns_that_cannot_even_be_hashed_do_not_matter(tmp_path):
    PAYMENTS.assign(tags=[[k, k] for k in range(len(PAYMENTS))]).to_parquet(tmp_path / "in.parquet")
    assert clsc.read_triangle(tmp_path / "in.parquet", **SUMMING) == ANNUAL


def test_the_lines_of_a_portfolio_share_the_valuation_date():
    is_quiet = (PAYMENTS.index % 2 == 0) & (PAYMENTS.payment_date < "2024-03-01")
    rows = PAYMENTS.assign(line=np.where(is_quiet, "quiet", "busy"))
    portfolio = clsc.read_portfolio(io.StringIO(rows.to_csv(index=False)), "line", **SUMMING)
    expected = by_definition(rows[is_quiet], 12, "2024-12-31")
    quiet = portfolio["quiet"]
    np.testing.assert_allclose(quiet.values, expected[: len(quiet.origins)])
    assert quiet.valuation_age[0] == portfolio["busy"].valuation_age[0] == 6


def test_a_book_in_run_off_keeps_its_zeros_and_warns():
    rows = PAYMENTS[(PAYMENTS.accident_date < "2021") & (PAYMENTS.payment_date < "2023")]
    found = clsc.read_triangle(rows, **SUMMING, valuation="2023-06-30")
    assert found.latest_age.tolist() == [5, 4]
    assert "No accident after 2020 has a payment" in said(found)


@pytest.mark.parametrize("grain", ["year", "quarter"])
@pytest.mark.parametrize("as_file", [False, True])
def test_origins_with_exposure_count_before_their_first_payment(grain, as_file):
    rows = PAYMENTS[PAYMENTS.accident_date < "2024"].assign(incurred=lambda x: 2 * x.paid)
    quarters = pd.period_range("2019Q1", "2025Q4", freq="Q").astype(str)
    premium = pd.Series(1000.0, pd.Index(quarters, name="origin"), name="premium")
    options = {"cumulative": False, "grain": grain, "value": "paid", "incurred": "incurred"}
    exposure = io.StringIO(premium.to_csv()) if as_file else premium
    found = clsc.read_triangle(rows, **options, valuation="2024-12-31", exposure=exposure)

    zero = {"accident_date": "2024-12-31", "payment_date": "2024-12-31", "paid": 0, "incurred": 0}
    by_hand = pd.concat([rows, pd.DataFrame([zero]).astype(rows.dtypes[list(zero)])])
    wanted = clsc.read_triangle(by_hand, **options, exposure=premium)
    assert found.origins == wanted.origins
    np.testing.assert_array_equal(found.values, wanted.values)
    np.testing.assert_array_equal(found.valuation_age, wanted.valuation_age)
    np.testing.assert_array_equal(found.exposure, wanted.exposure)
    assert "have exposure, but no payment yet" in said(found)
    assert "No accident after" not in said(found)


@pytest.mark.parametrize("last", [0, None])
def test_origins_without_exposure_stay_out(last):
    rows = PAYMENTS[PAYMENTS.accident_date < "2023"]
    premium = {**dict.fromkeys(range(2019, 2024), 1000), 2024: last}
    found = clsc.read_triangle(rows, **SUMMING, valuation="2024-12-31", exposure=premium)
    assert found.origins[-1] == "2023"
    assert "No accident after 2023 has a payment" in said(found)


def test_a_listing_that_starts_after_its_accidents_warns():
    found = clsc.read_triangle(PAYMENTS[PAYMENTS.payment_date >= "2021"], **SUMMING)
    assert "If earlier payments are not listed" in said(found)


@pytest.mark.parametrize("kinds", [["Payment", "Reserve change"], ["Motor", "Total"]])
def test_rows_that_may_not_be_payments_warn(kinds):
    found = read(PAYMENTS.assign(kind=np.resize(kinds, len(PAYMENTS))), **SUMMING)
    assert f"even those whose 'kind' is {kinds[1]}" in said(found)


def test_a_row_without_an_amount_warns():
    assert "Line 10 has dates but no amount" in said(read(changed("paid", "n/a"), **SUMMING))


def changed(column, cell):
    rows = PAYMENTS.astype(str)
    rows.loc[8, column] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (PAYMENTS, {}, "single payments.*--incremental.*--grain"),
        (PAYMENTS, {"cumulative": False}, "single payments.*--grain"),
        (PAYMENTS, {"grain": "year"}, "single payments.*--incremental"),
        (PAYMENTS, {**SUMMING, "grain": "week"}, "year, half, quarter, month"),
        (PAYMENTS, {**SUMMING, "valuation": "2030-12-31"}, "a whole period before"),
        (PAYMENTS, {**SUMMING, "valuation": "2010-12-31"}, "No payment was made"),
        (PAYMENTS, {**SUMMING, "valuation": "2023-02-30"}, "needs a date"),
        (PAYMENTS, {**SUMMING, "valuation": "06/07/2023"}, "day or the month first"),
        (PAYMENTS, {**SUMMING, "exposure": "claim_id"}, "rows of single claims"),
        (PAYMENTS[PAYMENTS.payment_date < "2024-10"], SUMMING, "part of a period.*--valuation"),
        (changed("payment_date", "2018-01-05"), SUMMING, "Line 10 .* before its accident"),
        (changed("payment_date", "2023-02-30"), SUMMING, "Line 10 has '2023-02-30'"),
        (changed("accident_date", "unknown"), SUMMING, "Line 10 has 'unknown'"),
        (changed("accident_date", ""), SUMMING, "Line 10 has an amount but no origin"),
        (changed("payment_date", "pending"), SUMMING, "Line 10 has 'pending'"),
        (changed("paid", "tbc"), SUMMING, r"'tbc' \(line 10\)"),
        (changed("accident_date", "1900-01-01"), {**SUMMING, "grain": "month"}, "limits"),
        (written(lambda day: f"{day.day % 12 + 1}/{day:%m/%Y}"), SUMMING, "day or the month first"),
        (written(lambda day: f"{day - pd.Timedelta('1h')}+00:00"), SUMMING, "time zone"),
        (written("{:%Y}".format), {**SUMMING, "grain": "quarter"}, "cannot be split"),
    ],
)
def test_a_listing_in_doubt_is_refused(rows, options, message):
    with pytest.raises(clsc.InputError, match=message):
        read(rows, **options)


def test_one_row_of_reserves_among_thousands_warns():
    rows = pd.concat([PAYMENTS] * 10, ignore_index=True).assign(kind="Payment")
    rows.loc[1, "kind"] = "Reserve"
    assert "even those whose 'kind' is Reserve" in said(read(rows, **SUMMING))


def test_a_grand_total_with_dates_is_left_out_in_any_language():
    day = pd.Timestamp("2024-12-31")
    rows = PAYMENTS.copy()
    rows.loc[len(rows)] = ["Yhteensä", day, day, PAYMENTS.paid.sum()]
    found = read(rows, **SUMMING)
    assert found == ANNUAL
    assert f"line {len(rows) + 1} left out as a total" in found.notes[0]


@pytest.mark.parametrize("other", ["reserve", "deductible", "paid to date", "Reservebetrag"])
def test_the_amount_is_told_from_other_numbers(other):
    rows = PAYMENTS.rename(columns={"paid": "amount"}).assign(**{other: 3 * PAYMENTS.paid})
    assert read(rows, **SUMMING) == ANNUAL


def test_paid_expenses_are_not_taken_for_the_claims():
    rows = PAYMENTS.rename(columns={"paid": "amount"}).assign(paid_expenses=10.5)
    with pytest.raises(clsc.InputError, match="amount, paid_expenses"):
        read(rows, **SUMMING)


def test_a_sheet_may_have_comments_beyond_its_header(tmp_path):
    rows = [list(PAYMENTS.columns), *PAYMENTS.astype(str).to_numpy().tolist()]
    rows[5].append("checked")
    workbook(tmp_path / "payments.xlsx", Payments=rows)
    assert clsc.read_triangle(tmp_path / "payments.xlsx", **SUMMING) == ANNUAL
