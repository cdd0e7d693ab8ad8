"""A triangle that is read again, with options, keeps what was known of its source."""

import pytest

import clsc
from clsc.triangle.periods import valuation_month
from support import tolerant

OPTIONS = [{"cumulative": True}, {"cumulative": False}, {"age_months": 12}]


@pytest.mark.parametrize("options", OPTIONS)
def test_the_warnings_of_the_source_stay(ukmotor, options):
    frame = ukmotor.to_frame()
    frame.loc["Prior"] = 50_000.0
    triangle = clsc.read_triangle(frame.iloc[[-1, *range(7)]])
    again = clsc.read_triangle(triangle, **options)
    assert sum("older years" in str(warning) for warning in again.warnings) == 1


@pytest.mark.parametrize("options", OPTIONS)
def test_the_end_of_a_fiscal_year_stays(ukmotor, options):
    frame = ukmotor.to_frame().rename(index=lambda year: f"{year}/{(int(year) + 1) % 100:02}")
    triangle = clsc.read_triangle(frame, valuation="2014-06-30")
    assert valuation_month(clsc.read_triangle(triangle, **options)) == valuation_month(triangle)


@tolerant
@pytest.mark.parametrize("options", OPTIONS)
def test_the_source_file_is_still_never_overwritten(ukmotor, tmp_path, options):
    path = tmp_path / "paid.csv"
    ukmotor.to_frame().to_csv(path)
    again = clsc.read_triangle(clsc.read_triangle(path), **options)
    with pytest.raises(clsc.InputError, match="never overwritten"):
        clsc.export(clsc.reserve(again, "mack", draws=10), path)


def test_saying_that_amounts_are_cumulative_answers_the_doubt():
    doubted = clsc.Triangle([[10, 30, 45, 20, 50], [12, 35, 50, 80], [11, 28, 60], [9, 33], [14]])
    assert any("incremental" in str(warning) for warning in doubted.warnings)
    again = clsc.read_triangle(doubted, cumulative=True)
    assert not any("incremental" in str(warning) for warning in again.warnings)


def test_stored_rates_of_inflation_do_not_move_to_another_grain(tmp_path):
    amounts = clsc.KnownModel(origins=12).triangle(rng=1).values
    origins = [f"{year}Q{quarter}" for year in (2021, 2022, 2023) for quarter in (1, 2, 3, 4)]
    quarterly = clsc.Triangle(amounts, origins=origins, ages=range(3, 39, 3))
    path = tmp_path / "stored.json"
    clsc.export(clsc.reserve(quarterly, "mack", inflation=[0.08, 0.02], draws=10), path)
    with pytest.raises(clsc.InputError, match=r"periods of another length.*--without-judgements"):
        clsc.read_triangle(path, grain="year")
    clsc.export(clsc.reserve(quarterly, "mack", inflation=0.08, draws=10), path)
    assert clsc.read_triangle(path, grain="year").shape == (3, 3)


def test_increments_that_were_called_cumulative_can_still_be_summed():
    falling = clsc.Triangle([[90, 40, 10], [80, 30], [70]], cumulative=True)
    assert clsc.read_triangle(falling, cumulative=True) == falling
    assert clsc.read_triangle(falling, cumulative=False).latest.tolist() == [140, 110, 70]
