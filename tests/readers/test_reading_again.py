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


def stored_with_a_booked_reserve(triangle, folder):
    path = folder / "stored.json"
    clsc.export(clsc.reserve(triangle, "mack", booked=30_000, draws=10), path)
    return path


def keeps_its_booked_reserve(triangle):
    return "booked" in clsc.reserve(triangle, "mack", draws=10).judgements


@tolerant
def test_a_booked_reserve_stays_with_its_date_even_if_nothing_was_paid_since(ukmotor, tmp_path):
    frame = ukmotor.to_frame()
    frame.loc["2014"] = [0, *[None] * 6]
    for row in range(1, 7):
        frame.iloc[row, 7 - row] = frame.iloc[row, 6 - row]
    path = stored_with_a_booked_reserve(clsc.Triangle(frame), tmp_path)
    same, earlier = (clsc.read_triangle(path, valuation=year) for year in ("2014", "2013"))
    assert earlier.latest.sum() == same.latest.sum()
    assert keeps_its_booked_reserve(same)
    assert not keeps_its_booked_reserve(earlier)
    assert "booked reserve is left out" in earlier.notes[0]


@tolerant
def test_a_booked_reserve_stays_when_the_end_of_the_fiscal_year_is_given(ukmotor, tmp_path):
    frame = ukmotor.to_frame().rename(index=lambda year: f"{year}/{(int(year) + 1) % 100:02}")
    path = stored_with_a_booked_reserve(clsc.Triangle(frame), tmp_path)
    assert keeps_its_booked_reserve(clsc.read_triangle(path, valuation="2014-06-30"))
    assert not keeps_its_booked_reserve(clsc.read_triangle(path, valuation="2013-06-30"))


@tolerant
def test_a_booked_reserve_stays_at_another_grain(tmp_path):
    amounts = clsc.KnownModel(origins=14).triangle(rng=1).values
    origins = [f"{2021 + quarter // 4}Q{quarter % 4 + 1}" for quarter in range(14)]
    quarterly = clsc.Triangle(amounts, origins=origins, ages=range(3, 45, 3))
    path = stored_with_a_booked_reserve(quarterly, tmp_path)
    assert keeps_its_booked_reserve(clsc.read_triangle(path, grain="year"))
