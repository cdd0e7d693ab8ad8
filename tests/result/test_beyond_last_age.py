"""Warnings about what a reserve holds, or leaves out, after the last age."""

import pytest

import clsc
from support import tolerant

PAID = [[100, 150, 180], [110, 160, 200], [120, 185, 215], [130, 190], [140]]
CASE_RESERVES = [[90, 50, 20], [95, 55, 0], [99, 60, 30], [100, 65], [110]]


def warnings_of(case_share=1, method="mack", **options):
    incurred = [
        [paid + case_share * case for paid, case in zip(*rows, strict=True)]
        for rows in zip(PAID, CASE_RESERVES, strict=True)
    ]
    triangle = clsc.Triangle(PAID, origins=range(2020, 2025), incurred=incurred)
    return " ".join(map(str, clsc.reserve(triangle, method, draws=100, rng=1, **options).warnings))


@tolerant
def test_case_reserves_at_the_last_age_are_named_with_their_amount():
    assert "Origin 2020, 2022 still held case reserves of 50.000 at" in warnings_of()


@tolerant
@pytest.mark.parametrize(
    "options", [{"tail": 1.1}, {"horizon": 5, "method": "calibrated"}, {"case_share": 0.1}]
)
def test_a_tail_or_a_small_amount_needs_no_warning_of_case_reserves(options):
    assert "still held" not in warnings_of(**options)


@tolerant
def test_the_overdue_part_of_a_tail_is_named():
    # The origins are two years and one year past the last age: 18 × 80% + 20 × 50%.
    expected = "Origin 2020, 2021 is already older than the last age, so 24.400"
    assert expected in warnings_of(tail=1.1)
    assert "already older" not in warnings_of(tail=1.1, tail_pattern=[0, 0, 1])
