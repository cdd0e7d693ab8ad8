"""Reading one triangle from whatever holds it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from clsc._support.frames import as_pandas
from clsc._support.provenance import Provenance, provenance_of
from clsc._support.types import Grain
from clsc.errors import InputError
from clsc.readers import companions
from clsc.readers import options as reading_options
from clsc.readers.book import Book, Measure
from clsc.readers.companions import Adder
from clsc.readers.files.sources import is_table_source
from clsc.readers.layouts import from_chainladder
from clsc.readers.layouts.long import LongTable
from clsc.readers.layouts.table import Found
from clsc.readers.loss_ratios import as_amounts, mistaken_ratio_warnings
from clsc.readers.options import Options
from clsc.readers.preparation import prepared, regrouped, summed_to
from clsc.readers.reconciliation import reading_of
from clsc.readers.unpaid_origins import absent_origin_warnings
from clsc.readers.values.vocabulary import names_incurred_amounts
from clsc.stored.file import is_stored_result
from clsc.stored.triangles import read_stored_triangle
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.arranging.increments import MAY_BE_INCREMENTAL
from clsc.triangle.arranging.validation import checked_table
from clsc.triangle.part_exposure import Cover, with_whole_exposure
from clsc.triangle.periods import arrangement_of, valuation_month
from clsc.triangle.portfolio import Key
from clsc.triangle.triangle import (
    Triangle,
    annotated,
    from_arrangement,
    with_exclusions_of,
    with_note,
)
from clsc.triangle.triangle_warnings import triangle_warnings

_WITHOUT_JUDGEMENTS = (
    "To read a stored result's amounts alone, pass --without-judgements, or take "
    "clsc.load(path).triangle."
)


def read_triangle(
    source: Any,
    *,
    cumulative: bool | None = None,
    origin: str | Sequence[str] | None = None,
    age: str | Sequence[str] | None = None,
    value: str | None = None,
    sheet: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    age_months: int | None = None,
    incurred: Any = None,
    exposure: Any = None,
    grain: Grain | None = None,
    valuation: str | datetime.date | None = None,
    range: str | None = None,
    case_reserves: Any = None,
    loss_ratios: bool = False,
    exposure_covers: Cover | None = None,
) -> Triangle:
    """Read a triangle, a published table or a listing of payments.

    The layout is found from the table itself. No option is needed to settle it, unless an error
    asks for one.

    Parameters
    ----------
    source : path, open file, frame, array_like, Triangle or chainladder.Triangle
        A frame may be of pandas, polars or Arrow.
        A file may be CSV, TSV, an Excel workbook or Parquet. It may also be the JSON of a stored
        result, whose judgements then stay in force.
    cumulative : bool, optional
        False for incremental amounts and for payments. By default the amounts are taken as
        cumulative. They are then refused if they are clearly incremental, and get a warning if
        they may be.
    origin : str or pair of str, optional
        The column of origins, or of accident dates. A pair, or ``"year,month"``, names a column
        of years and one of their months, quarters or halves.
    age : str or pair of str, optional
        The column of ages, valuation dates or payment dates, or a pair as for `origin`.
    value : str, optional
        The column, the titled block or the sheet that holds the amounts.
    sheet : str or int, optional
        A sheet's name, or its position from 1.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    age_months : {1, 3, 6, 12}, optional
        Length of one development period, where the labels do not tell.
    incurred : str, path, pandas.DataFrame, array_like, Triangle or chainladder.Triangle, optional
        Paid amounts plus case reserves. Text names a column, a range, a titled block, a sheet or a
        file, and is tried in that order. The amounts are read with the same options, and matched by
        their labels. An array must have the shape of the triangle that is returned.
    exposure : str, path, pandas object, mapping, array_like or chainladder.Triangle, optional
        One measure of volume for each origin, such as earned premium. It is found and matched
        like `incurred`.
    grain : {"year", "half", "quarter", "month"}, optional
        The period of origins and ages. Payments, and finer triangles, are summed to it.
    valuation : str or datetime.date, optional
        Leave out everything after this date. A period, such as "2023", stands for its last day.
    range : str, optional
        Read only these cells, such as ``"A2:G8"``, ``"A:G"`` or ``"Motor!A2:G8"``.
    case_reserves : optional
        The balances still open, in place of `incurred`, and in any of its forms. They are never
        increments. The incurred amounts are then the cumulative paid ones plus these.
    loss_ratios : bool
        True if the amounts are shares of `exposure`, as fractions or in percent.
    exposure_covers : {"part", "whole"}, optional
        If the newest origin period is not over: whether its exposure is for the part that has
        passed, or for the whole. It is needed only if the earlier origins leave that in doubt.

    Returns
    -------
    Triangle
        Its `notes` say how the source was read, and its `reconciliation` accounts for each line.

    Raises
    ------
    InputError
        If the source is ambiguous or damaged. The message names the cause and what settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> import clsc
    >>> payments = pd.DataFrame(
    ...     {
    ...         "accident_date": ["2023-03-09", "2023-11-20", "2024-02-14"],
    ...         "payment_date": ["2023-05-02", "2024-01-15", "2024-08-30"],
    ...         "paid": [100, 40, 120],
    ...     }
    ... )
    >>> book = clsc.read_triangle(payments, cumulative=False, grain="year", valuation="2024-12-31")
    >>> book.values.tolist()
    [[100.0, 140.0], [120.0, nan]]
    """
    # So far the only local names are the arguments, and each keyword is a field of `Options`.
    keywords = {name: given for name, given in locals().items() if name != "source"}
    options = reading_options.checked(**keywords)
    source = as_pandas(source)
    if is_stored_result(source):
        check_suits_a_stored_result(options)
        source = read_stored_triangle(Path(source).expanduser())
        options = replace(options, cumulative=None)
    if is_table_source(source):
        book = Book(source, (), options)
        arranged = arrangement_in(book, (), companions.adders(book, (), options))
        return from_arrangement(arranged, provenance_in(book, {(): arranged}))
    if options.range is not None:
        raise InputError("--range (range=) picks the cells of a file or a frame. Drop it.")
    if from_chainladder.is_chainladder(source):
        return _from_chainladder(source, options)
    if isinstance(source, Triangle):
        if options.grain is not None and source.excluded.any():
            raise InputError(
                "Sum the triangle to its grain first, and exclude link ratios then. "
                + _WITHOUT_JUDGEMENTS
            )
        return _with_judgements_of(_from_triangle(source, options), source)
    paid = prepared(Found(checked_table(source, None, None)), options)
    return _with_companions(paid, options, Provenance())


def _with_judgements_of(triangle: Triangle, source: Triangle) -> Triangle:
    """Carry over the source's exclusions and stored judgements, as far as they still apply."""
    judgements = dict(provenance_of(source).judgements)
    if triangle.age_months != source.age_months:
        has_rates = isinstance(judgements.get("inflation"), list)
        if has_rates or "factors" in judgements:
            raise InputError(
                f"The stored {'rates of inflation' if has_rates else 'factors'} are for periods of "
                f"another length. Give them again for the new periods. {_WITHOUT_JUDGEMENTS}"
            )
    if triangle is not source and judgements:
        if "booked" in judgements and _is_of_another_date(triangle, source):
            del judgements["booked"]
            note = "The stored booked reserve is left out, since it is for another date."
            triangle = with_note(triangle, note)
        provenance = replace(provenance_of(triangle), judgements=judgements)
        triangle = annotated(triangle, provenance=provenance)
    return with_exclusions_of(triangle, source)


def _is_of_another_date(triangle: Triangle, source: Triangle) -> bool:
    # Learning when a fiscal year ends gives the same latest diagonal another month.
    has_same_diagonal = np.array_equal(triangle.latest_age, source.latest_age)
    return not has_same_diagonal and valuation_month(triangle) != valuation_month(source)


def check_suits_a_stored_result(options: Options) -> None:
    """Refuse the options that describe a table, which a stored result is not."""
    layout = ("origin", "age", "value", "sheet", "decimal", "separator", "encoding", "range")
    if options.cumulative is False or any(getattr(options, name) is not None for name in layout):
        raise InputError(
            "A stored result holds a ready-made, cumulative triangle. Drop the options that "
            "describe a table's layout."
        )


def _completed(
    paid: Arrangement, key: Key, adders: list[Adder], options: Options, measure: Measure | None
) -> Arrangement:
    """Add the incurred amounts and the exposure, and do what must wait for the exposure."""
    for add in adders:
        paid = add(key, paid)
    if options.loss_ratios:
        amounts = as_amounts(paid, had_percent_signs=bool(measure and measure.had_percent_signs))
        paid = summed_to(amounts, options.grain_of_amounts)
    elif measure:
        paid = paid.warning_of(*mistaken_ratio_warnings(paid, measure.titles, measure.premium))
    return with_whole_exposure(paid, options.exposure_covers)


def _with_companions(paid: Arrangement, options: Options, before: Provenance) -> Triangle:
    """Return the triangle of amounts that came from no table."""
    arranged = _completed(paid, (), companions.adders(None, (), options), options, None)
    files = (*before.other_files, *companions.files_of(options))
    reading = before.reading if options.valuation is None else None
    return from_arrangement(arranged, Provenance(before.source, other_files=files, reading=reading))


def provenance_in(book: Book, read: Mapping[Key, Arrangement]) -> Provenance:
    """Return where a book's triangles came from, and what became of its lines."""
    reading = reading_of(book, read) if read else None
    files = companions.files_of(book.options)
    return Provenance(book.source.path, other_files=files, reading=reading)


def arrangement_in(book: Book, key: Key, adders: list[Adder]) -> Arrangement:
    """Return one of a book's triangles, with its incurred amounts and exposure."""
    paid = book.paid.arranged(key)
    if book.options.range is not None:
        paid = paid.warning_of(*book.options.range.cut_warnings(book.sheet))
    table = book.paid.table
    if isinstance(table, LongTable) and names_incurred_amounts(table.value_name):
        paid = paid.warning_of(
            f"The column {table.value_name!r} seems to hold incurred amounts, but every figure "
            "takes them as paid. So the reserve leaves out the case reserves, and the cash flows "
            "are not payments. To use both, read the paid column and pass --incurred (incurred=)."
        )
    paid = _completed(paid, key, adders, book.options, book.paid)
    return paid.warning_of(*absent_origin_warnings(paid)) if table.is_listing else paid


def _from_chainladder(source: Any, options: Options) -> Triangle:
    """Read a chainladder.Triangle, whose columns the options may name."""
    remarks = []
    of_fit = from_chainladder.fit_warnings(source)
    columns = [name.casefold() for name in from_chainladder.column_names(source)]
    if options.value is not None:
        used = [options.value, *options.companions.values()]
        remarks = from_chainladder.other_columns(source, used)
    for role, name in options.companions.items():
        if isinstance(name, str) and name.casefold() in columns:
            options = replace(options, **{role: from_chainladder.one_column(source, name, role)})
    if options.value is not None and len(columns) > 1:
        source = from_chainladder.one_column(source, options.value, "value")
    if options.cumulative is None:
        options = replace(options, cumulative=source.is_cumulative)
    found = from_chainladder.amounts_of(source, options.cumulative)
    paid = prepared(found, options)
    notes = (", ".join([*found.remarks, *remarks]), *paid.notes)
    paid = replace(paid, notes=notes, warnings=(*of_fit, *paid.warnings))
    return _with_companions(paid, options, Provenance())


def _from_triangle(triangle: Triangle, options: Options) -> Triangle:
    """Apply the options to a triangle. Without any, it is returned as it is."""
    changes = (*options.companions, options.exposure_covers, options.grain, options.valuation)
    if all(change is None for change in (*changes, options.cumulative, options.age_months)):
        return triangle
    kept = _warnings_of_source(triangle)
    if options.cumulative is not None:
        kept = tuple(text for text in kept if text != MAY_BE_INCREMENTAL)
    is_whole = options.exposure_covers is None
    arranged = replace(arrangement_of(triangle), warnings=kept, exposure_is_whole=is_whole)
    if options.cumulative is False or options.age_months not in (None, triangle.age_months):
        arranged = _arranged_again(triangle, arranged, options)
    paid = regrouped(arranged, options, year_end_is_known=False)
    return _with_companions(paid, options, provenance_of(triangle))


def _warnings_of_source(triangle: Triangle) -> tuple[str, ...]:
    """Return what was said of the source. The rest is worked out again for each new triangle."""
    worked_out = triangle_warnings(triangle)
    return tuple(text for text in map(str, triangle.warnings) if text not in worked_out)


def _arranged_again(triangle: Triangle, before: Arrangement, options: Options) -> Arrangement:
    """Read a triangle's amounts as increments, or give its ages another length."""
    again = Triangle(
        triangle.to_frame(),
        cumulative=options.cumulative,
        age_months=options.age_months or triangle.age_months,
        incurred=triangle.incurred,
        exposure=triangle.exposure,
        exposure_covers="whole",
    )
    arranged = arrangement_of(again)
    has_same_labels = (again.origins, again.ages) == (triangle.origins, triangle.ages)
    if has_same_labels and again.age_months == triangle.age_months:
        # The labels alone do not say when a fiscal year ends.
        arranged = replace(arranged, timeline=before.timeline)
    return replace(
        arranged,
        exposure_is_whole=before.exposure_is_whole,
        notes=tuple(dict.fromkeys([*before.notes, *again.notes])),
        warnings=tuple(dict.fromkeys([*before.warnings, *_warnings_of_source(again)])),
    )
