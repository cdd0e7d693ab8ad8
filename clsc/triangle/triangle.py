"""The validated, immutable run-off triangle."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from clsc._support.formatting import format_number, printable
from clsc._support.frames import as_pandas
from clsc._support.immutable import Immutable
from clsc._support.provenance import Provenance
from clsc._support.types import Array, Indices, Mask
from clsc.errors import ClscWarning, DataWarning
from clsc.triangle import calendar, exclusions
from clsc.triangle.arranging import alignment, validation
from clsc.triangle.arranging.arrangement import Arrangement, arrange
from clsc.triangle.exclusions import Exclusions
from clsc.triangle.part_exposure import Cover, check_cover, with_whole_exposure
from clsc.triangle.periods import arrangement_of, describe_shape
from clsc.triangle.triangle_warnings import triangle_warnings


class Triangle(Immutable):
    """Cumulative claim amounts by origin period and development age.

    Parameters
    ----------
    data : array_like or pandas.DataFrame
        One row per origin and one column per age, with NaN where nothing was observed. A frame
        gives its index as origins and its columns as ages. For any other layout, use
        `read_triangle`.
    origins : sequence, optional
        Labels of the rows; 1, 2, … by default.
    ages : sequence, optional
        Labels of the columns; 1, 2, … by default.
    cumulative : bool, optional
        False for incremental amounts. By default the amounts are taken as cumulative. They are
        then refused if they are clearly incremental, and get a warning if they may be.
    age_months : {1, 3, 6, 12}, optional
        Length of one development period, where the labels do not tell.
    incurred : array_like, pandas.DataFrame or Triangle, optional
        Paid amounts plus case reserves. A frame or a triangle is matched to `data` by its labels,
        and an array by position. `cumulative` applies to a frame or an array too.
    exposure : array_like, pandas.Series or mapping, optional
        One measure of volume for each origin, such as earned premium. A series or a mapping is
        matched to the origins by its labels, and an array to the rows of `data` by position.
    exposure_covers : {"part", "whole"}, optional
        If the newest origin period is not over: whether its exposure is for the part that has
        passed, or for the whole. It is needed only if the earlier origins leave that in doubt.

    Attributes
    ----------
    values : numpy.ndarray
        Cumulative amounts, of shape (origins, ages), with the oldest origin first.
    origins : tuple of str
        The labels of the rows.
    ages : tuple of int
        The labels of the columns. The model's age j is 1 for the first column, 2 for the next,
        and so on.
    incurred : numpy.ndarray or None
        Cumulative incurred amounts in the shape of `values`, with NaN where they are unknown.
    exposure : numpy.ndarray or None
        The exposure of each origin's whole period.
    latest : numpy.ndarray
        Each origin's last observed amount.
    latest_age : numpy.ndarray
        The age j of that amount.
    valuation_age : numpy.ndarray
        The age j that each origin has reached at the valuation date, even beyond the last column.
        The cell of origin i and age j falls ``j - valuation_age[i]`` periods after that date.
    link_ratios : numpy.ndarray
        Each amount divided by the one before, in the shape of `values`. It is NaN where either
        amount is missing or the earlier one is not positive, and no method uses those cells. It
        is also NaN where the user has excluded it: see `excluding`.
    age_months : int or None
        The length of one development period, if it is known.
    notes : tuple of str
        How the input was read.
    warnings : tuple of ClscWarning
        What any fit leaves out or cannot develop. Results repeat them.

    Examples
    --------
    >>> import clsc
    >>> paid = [[100, 150, 160], [110, 170], [120]]
    >>> book = clsc.Triangle(paid, origins=[2022, 2023, 2024], exposure=[200, 210, 230])
    >>> book.latest.tolist()
    [160.0, 170.0, 120.0]
    """

    values: Array
    origins: tuple[str, ...]
    ages: tuple[int, ...]
    incurred: Array | None
    exposure: Array | None
    latest: Array
    latest_age: Indices
    valuation_age: Indices
    link_ratios: Array
    age_months: int | None
    notes: tuple[str, ...]
    warnings: tuple[ClscWarning, ...]
    _time: calendar.Timeline
    _exclusions: Exclusions
    _provenance: Provenance

    def __init__(
        self,
        data: ArrayLike | pd.DataFrame,
        *,
        origins: Sequence[object] | None = None,
        ages: Sequence[object] | None = None,
        cumulative: bool | None = None,
        age_months: int | None = None,
        incurred: "ArrayLike | pd.DataFrame | Triangle | None" = None,
        exposure: "ArrayLike | pd.Series[Any] | Mapping[Any, float] | None" = None,
        exposure_covers: Cover | None = None,
    ) -> None:
        cumulative = validation.checked_options(cumulative, age_months)
        check_cover(exposure_covers)
        data, incurred, exposure = map(as_pandas, (data, incurred, exposure))
        table = validation.checked_table(data, origins, ages)
        arranged = arrange(table, cumulative, age_months)
        if isinstance(incurred, Triangle):
            arranged = alignment.add_incurred(arranged, incurred.to_frame(), table, True)
        elif incurred is not None:
            arranged = alignment.add_incurred(arranged, incurred, table, cumulative)
        if exposure is not None:
            arranged = alignment.add_exposure(arranged, exposure, table.origins)
        self._fill(with_whole_exposure(arranged, exposure_covers), Provenance())

    def _fill(
        self,
        arranged: Arrangement,
        provenance: Provenance,
        excluded: Exclusions | None = None,
        warnings: tuple[ClscWarning, ...] | None = None,
    ) -> None:
        """Set every attribute from amounts that are already checked and in order.

        A copy gives its `warnings`. Those of a new triangle are worked out.
        """
        values = arranged.values
        last = calendar.last_column(~np.isnan(values))
        self.values = values
        self.origins = arranged.origins
        self.ages = arranged.ages
        self.incurred = arranged.incurred
        self.exposure = arranged.exposure
        self.latest = values[np.arange(len(values)), last]
        self.latest_age = last + 1
        self.valuation_age = arranged.timeline.columns_reached(last) + 1
        self.age_months = arranged.timeline.age_months
        self.notes = arranged.notes
        self._time = arranged.timeline
        self._provenance = provenance
        self._exclusions = excluded or Exclusions()
        ratios = link_ratios(values)
        if excluded:
            ratios[exclusions.excluded_cells(self, excluded)] = np.nan
        self.link_ratios = ratios
        if warnings is None:
            warnings = tuple(map(DataWarning, (*arranged.warnings, *triangle_warnings(self))))
        self.warnings = warnings

    @classmethod
    def _of(
        cls,
        arranged: Arrangement,
        provenance: Provenance,
        excluded: Exclusions | None = None,
        warnings: tuple[ClscWarning, ...] | None = None,
    ) -> Self:
        """Make a triangle as `_fill` describes, without the constructor's checks."""
        triangle = object.__new__(cls)
        triangle._fill(arranged, provenance, excluded, warnings)
        return triangle

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of origins and of ages."""
        return len(self.origins), len(self.ages)

    @property
    def digest(self) -> str:
        """A SHA-256 of the amounts and their calendar, the same however the file was laid out.

        It covers the incurred amounts and the exposure, if the triangle has them.
        """
        content: list[object] = [self.shape, _as_text(self.values), self.valuation_age.tolist()]
        if self.incurred is not None:
            content.append({"incurred": _as_text(self.incurred)})
        if self.exposure is not None:
            content.append({"exposure": _as_text(self.exposure)})
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    @property
    def reconciliation(self) -> pd.DataFrame | None:
        """What became of each line of the file or frame that was read, or None if none was.

        Each row has a number of ``lines``, says ``where`` they are, and sums their ``amount``.
        The last two rows are taken from the triangle itself: the control total, and the amount paid
        to date. For a triangle of a portfolio, the table covers the whole file.
        """
        reading = self._provenance.reading
        return None if reading is None else reading.reconciliation()

    @property
    def excluded(self) -> Mask:
        """True in each cell, in the shape of `values`, to which an excluded link ratio leads."""
        return exclusions.excluded_cells(self, self._exclusions)

    def excluding(
        self,
        exclude: str | Iterable[str | tuple[object, object]] | None = None,
        *,
        recent: int | None = None,
    ) -> Self:
        """Return a copy in which some link ratios are left out of every estimate.

        The amounts stay as they are, so each origin still develops from its latest amount. Earlier
        exclusions stay too, except that a new `recent` replaces the old one.

        Parameters
        ----------
        exclude : str or list of str, optional
            ``"2020:36"``, or the pair ``(2020, 36)`` in a list, names the ratio that starts at that
            origin and age. ``"origin=2020"`` names all the ratios of an origin, and
            ``"calendar=2020"`` those whose payments fall in a calendar period. If the origins are
            not dates, the calendar periods are numbered from 1.
        recent : int, optional
            Keep only this many of each age's latest link ratios. They are counted before `exclude`
            applies, so an older ratio does not take the place of an excluded one.

        Raises
        ------
        InputError
            If a name matches no link ratio.

        Examples
        --------
        >>> import clsc
        >>> book = clsc.Triangle([[100, 150, 165], [110, 220], [120]], origins=[2022, 2023, 2024])
        >>> book.excluding("2023:1").link_ratios[:2, 1:].tolist()
        [[1.5, 1.1], [nan, nan]]
        """
        return self._with_more_exclusions(exclusions.checked_exclusions(exclude, recent))

    def _with_more_exclusions(self, added: Exclusions) -> Self:
        exclusions.check_all_match(self, added)
        return self._with_exclusions(self._exclusions.followed_by(added))

    def _with_exclusions(self, chosen: Exclusions) -> Self:
        if chosen == self._exclusions:
            return self
        return self._of(arrangement_of(self), self._provenance, chosen, self.warnings)

    def to_frame(self, *, cumulative: bool = True) -> pd.DataFrame:
        """Return the amounts as a frame with a row per origin and a column per age.

        Parameters
        ----------
        cumulative : bool, default True
            False gives the increments.
        """
        values = self.values.copy() if cumulative else np.diff(self.values, axis=1, prepend=0)
        index = pd.Index(self.origins, name="origin")
        return pd.DataFrame(values, index=index, columns=pd.Index(self.ages, name="age"))

    def to_chainladder(self) -> Any:
        """Return a cumulative ``chainladder.Triangle``.

        Its column "amount" holds `values`. The columns "incurred" and "exposure" follow, if this
        triangle has them. Origins whose labels are not dates are placed from 2001 on.
        """
        from clsc.triangle.to_chainladder import to_chainladder

        return to_chainladder(self)

    def _identity(self) -> tuple[object, ...]:
        return self.origins, self.ages, self.age_months, self.digest, self._exclusions

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Triangle):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        frame = self.to_frame().rename(index=printable)
        text = frame.to_string(na_rep="", float_format=_shown, max_rows=30, max_cols=16)
        lines = [f"Triangle of {describe_shape(self)}", *self._exclusions.describe()]
        return "\n".join([*map(printable, lines), text])

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(na_rep="", float_format=_shown, max_rows=60, max_cols=30)


def _shown(amount: float) -> str:
    return format_number(amount, digits=10)


def link_ratios(values: Array) -> Array:
    """Return each amount divided by the one before, and NaN where that one is not positive."""
    ratios = np.full(values.shape, np.nan)
    np.divide(values[:, 1:], values[:, :-1], out=ratios[:, 1:], where=values[:, :-1] > 0)
    return ratios


def origin_table(triangle: Triangle, **columns: Array) -> pd.DataFrame:
    """Return amounts with a row for each origin, and then a row of their totals."""
    index = pd.Index([*triangle.origins, "Total"], name="origin")
    return pd.DataFrame({name: np.append(x, x.sum()) for name, x in columns.items()}, index)


def exclusions_of(triangle: Triangle) -> Exclusions:
    """Return the exclusions that `Triangle.excluding` has put on a triangle."""
    return triangle._exclusions


def with_exclusions_of(triangle: Triangle, original: Triangle) -> Triangle:
    """Return a triangle with those of another's exclusions that name link ratios it has."""
    return triangle._with_exclusions(exclusions.matching(triangle, original._exclusions))


def with_only_exclusions(triangle: Triangle, chosen: Exclusions) -> Triangle:
    """Return a triangle with these exclusions in place of its own."""
    return triangle._with_exclusions(chosen)


def with_exclusions(triangle: Triangle, added: Exclusions) -> Triangle:
    """Return the triangle with more exclusions, or refuse one that matches no link ratio."""
    return triangle._with_more_exclusions(added) if added else triangle


def _as_text(amounts: Array) -> list[str]:
    """Write amounts to twelve digits, which hide the rounding that summing increments leaves."""
    # Adding zero turns -0.0 into 0.0.
    return [f"{amount + 0.0:.12g}" for amount in amounts.flat]


def from_arrangement(arranged: Arrangement, provenance: Provenance | None = None) -> Triangle:
    """Return the triangle of amounts that are already checked, with where they came from."""
    return Triangle._of(arranged, provenance or Provenance())


def annotated(
    triangle: Triangle,
    *,
    notes: tuple[str, ...] | None = None,
    warnings: tuple[ClscWarning, ...] | None = None,
    provenance: Provenance | None = None,
) -> Triangle:
    """Return the same amounts and exclusions, with other notes, warnings or provenance."""
    arranged = replace(arrangement_of(triangle), notes=triangle.notes if notes is None else notes)
    warnings = triangle.warnings if warnings is None else warnings
    return triangle._of(
        arranged, provenance or triangle._provenance, triangle._exclusions, warnings
    )


def rearranged(triangle: Triangle, arranged: Arrangement) -> Triangle:
    """Return other amounts with a triangle's provenance, exclusions and warnings."""
    return triangle._of(arranged, triangle._provenance, triangle._exclusions, triangle.warnings)


def with_note(triangle: Triangle, note: str) -> Triangle:
    """Return a copy whose notes begin with how it was read."""
    return annotated(triangle, notes=(note, *triangle.notes))


def with_amounts(
    triangle: Triangle,
    values: Array,
    *,
    incurred: Array | None = None,
    exposure: Array | None = None,
) -> Triangle:
    """Return a triangle of other amounts, taken as they are, on the same calendar.

    Origins and late ages that are left without an amount are dropped. The incurred amounts and
    the exposure are the triangle's own, unless others are given in its shape. Incurred amounts
    are kept only in the cells that remain known, so a hold-out reveals nothing of its future.
    Excluded link ratios stay excluded, and the latest ratios are counted afresh.
    """
    incurred = triangle.incurred if incurred is None else incurred
    exposure = triangle.exposure if exposure is None else exposure
    if incurred is not None:
        missing = np.isnan(values)
        removed = missing & ~np.isnan(triangle.values)
        future = np.arange(values.shape[1]) > calendar.last_column(~missing)[:, None]
        incurred = np.where(removed | future, np.nan, incurred)
    exposure = None if exposure is None else np.asarray(exposure, dtype=float)
    whole = replace(arrangement_of(triangle), values=values, incurred=incurred, exposure=exposure)
    return with_exclusions_of(triangle._of(whole.trimmed(), Provenance()), triangle)
