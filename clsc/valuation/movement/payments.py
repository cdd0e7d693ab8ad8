"""Actual against expected payments since a stored result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from clsc.stored.forecast import percentile_among
from clsc.triangle.triangle import Triangle
from clsc.valuation.movement.previous import Previous, amounts_at


def actual_vs_expected(
    today: Triangle, previous: Previous, forecast: Mapping[str, Any] | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the payments of each previous origin and their total, and remarks on what is missing.

    Both cover the same cells. What was paid at ages that the forecast did not cover is shown apart,
    and what was expected at ages that the triangle does not show is left out.
    """
    covered_ages = _covered_ages(previous, forecast)
    age_then = today.valuation_age - previous.periods
    age_now = np.minimum(today.latest_age, covered_ages)
    # A restatement is no payment, so payments start from the amount as it is known today.
    history = previous.history
    latest_then = pd.Series(history.latest, history.origins).reindex(today.origins)
    start = latest_then.fillna(previous.summary["latest"]).to_numpy()
    end = np.where(age_then >= covered_ages, start, amounts_at(today, age_now))
    table = pd.DataFrame(
        {
            "expected": np.nan,
            "actual": end - start,
            "percentile": np.nan,
            "beyond_forecast": today.latest - end,
            "periods": np.maximum(age_now - age_then, 0),
            "is_cut_short": age_now < np.minimum(today.valuation_age, covered_ages),
            "is_at_last_age": today.latest_age == len(today.ages),
        },
        pd.Index(today.origins, name="origin"),
    )
    table = table[table.index.isin(previous.summary.index)].copy()

    total = {name: table[name].sum(skipna=False) for name in ("actual", "beyond_forecast")}
    if forecast is None:
        remarks = _expect_from_cash_flows(table, total, previous)
    else:
        remarks = _expect_from_forecast(table, total, previous, forecast, len(today.ages))
    table = table[["expected", "actual", "percentile", "beyond_forecast"]].copy()
    table.loc["Total"] = pd.Series(total)
    table.insert(2, "difference", table["actual"] - table["expected"])
    if not table["beyond_forecast"].any():
        table = table.drop(columns="beyond_forecast")
    return table, remarks


def _covered_ages(previous: Previous, forecast: Mapping[str, Any] | None) -> int:
    """Return the last age j for which the previous result expected payments."""
    if forecast is not None:
        return int(forecast["ages"])
    facts = previous.stored.facts
    then = previous.data
    if facts["horizon"] is None and not facts.get("judgements", {}).keys() & {"tail", "factors"}:
        return len(then.ages)
    # The newest origin is the last to finish, so the cash flows end when it does.
    periods = len(previous.stored.tables.get("cash_flows", ()))
    return max(int(then.valuation_age.min()) + periods, len(then.ages))


def _expect_from_forecast(
    table: pd.DataFrame,
    total: dict[str, float],
    previous: Previous,
    forecast: Mapping[str, Any],
    ages_today: int,
) -> list[str]:
    """Fill in the expected payments and the percentiles, by origin and in total."""
    levels = forecast["levels"]
    lacks_quantiles = False
    for row, origin in enumerate(previous.summary.index):
        if origin not in table.index:
            continue
        means = forecast["means"][row]
        quantiles = forecast["quantiles"][row]
        periods = min(int(table["periods"][origin]), len(means))
        table.loc[origin, "expected"] = means[periods - 1] if periods else 0.0
        if periods > len(quantiles):
            lacks_quantiles = True
        elif periods > 0:
            outcome = table["actual"][origin]
            table.loc[origin, "percentile"] = percentile_among(
                quantiles[periods - 1], levels, outcome
            )
    total["expected"] = table["expected"].sum()

    remarks = []
    if lacks_quantiles:
        remarks.append(
            "Some percentiles are missing, because the previous result keeps no quantiles that "
            "far ahead, or had too few draws."
        )
    name = _name_of_total(table, previous, ages_today)
    if name is None:
        remarks.append(
            "The total has no percentile, because the triangle does not show all the payments "
            "that were forecast."
        )
    else:
        periods = min(previous.periods, max(map(len, forecast["means"])))
        if 0 < periods <= len(forecast[name]):
            quantiles = forecast[name][periods - 1]
            total["percentile"] = percentile_among(quantiles, levels, total["actual"])
    return remarks


def _name_of_total(table: pd.DataFrame, previous: Previous, ages_today: int) -> str | None:
    """Return the key of the stored total that covers the same cells as the actual payments."""
    dropped = previous.summary.drop(index=table.index)
    if dropped["reserve"].any():
        return None
    cut_short = table[table["is_cut_short"]]
    if cut_short.empty:
        return "total_quantiles"
    has_same_ages = ages_today == len(previous.data.ages)
    if has_same_ages and cut_short["is_at_last_age"].all():
        return "total_quantiles_before_tail"
    return None


def _expect_from_cash_flows(
    table: pd.DataFrame, total: dict[str, float], previous: Previous
) -> list[str]:
    """Fill in the expected total, which is all that a file without a forecast can give."""
    cash_flows = previous.stored.tables.get("cash_flows")
    if cash_flows is None:
        return ["The previous method gave no timing of payments, so none were expected."]
    remark = (
        "The previous file holds no forecast by origin, and running it again does not give its "
        "figures. So there are no percentiles"
    )
    if _name_of_total(table, previous, ages_today=0) != "total_quantiles":
        return [f"{remark}, and its cash flows cover payments that the triangle does not show."]
    total["expected"] = 0.0 if cash_flows.empty else cash_flows["mean"][: previous.periods].sum()
    return [f"{remark}, and only the total has an expected amount."]
