"""Finding a table's header, and the ages in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from clsc.readers.files.sheet import Sheet, is_data
from clsc.readers.layouts.refusals import layout_error
from clsc.readers.values import labels, timestamps, vocabulary
from clsc.readers.values.amounts import Cell, amount, is_blank, is_number
from clsc.readers.values.vocabulary import words

_MOST_TITLE_ROWS = 100
_NUMBER_WORDS = (
    *("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"),
    *("eleven", "twelve", "thirteen", "fourteen", "fifteen"),
)
_YEARS_LATER = re.compile(rf"({'|'.join(_NUMBER_WORDS)}|\d+) years? later", re.IGNORECASE)
_FIRST_YEAR = re.compile(r"\bend of\b|\bsame year", re.IGNORECASE)
_ANNOTATED_YEAR = re.compile(r"(?P<year>(19|20)\d\d)(?P<remark>[\s(*]\D*)")
_AUDIT_REMARK = re.compile(r"[\s(),*]*((un)?audited|restated|\(\w\))?[\s(),*]*", re.IGNORECASE)
_YEAR_TO_DATE = re.compile(r"\bytd\b|\b(\d\d?) ?m(onths?)?\b", re.IGNORECASE)
_AS_AT = re.compile(r"^(as at|as of|at|year end(ed)?|ye|stand|per|zum|au|al?) +", re.IGNORECASE)
# The codes of rows and columns in Solvency II templates.
_TEMPLATE_CODE = re.compile(r"[RC]0\d\d0")
_ORIGIN_PREFIX = re.compile(r"(fy|ay|uy|uwy|py|aj) ?'?\d\d", re.IGNORECASE)


def is_template_code(cell: Cell) -> bool:
    """Tell whether a cell is a code such as R0160 or C0010."""
    return isinstance(cell, str) and bool(_TEMPLATE_CODE.fullmatch(cell))


def headings(row: Sequence[Cell]) -> list[str]:
    """Return a row as column names, with ages and dates in the plain forms that labels take."""
    names = [re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", labels.label(cell)) for cell in row]
    names = _without_remarks_on_years(_without_as_at(names))
    serials = [name for name in names if name.isdigit()]
    dates = timestamps.from_serials(serials, any_day=False) if len(serials) > 2 else None
    if dates:
        date_of = dict(zip(serials, dates, strict=True))
        names = [date_of.get(name, name) for name in names]

    for column, name in enumerate(names):
        before = names[column - 1] if column else ""
        if before and re.fullmatch(rf"{re.escape(before)} ?\+ ?1", name):
            names[column - 1] = f"{name[:-1]}0"  # N, N+1
        elif later := _YEARS_LATER.fullmatch(name):
            count = later[1] if later[1].isdigit() else _NUMBER_WORDS.index(later[1].lower()) + 1
            names[column] = f"{count} years later"
            if str(count) == "1" and _FIRST_YEAR.search(before):
                names[column - 1] = "0 years later"
    return names


def _without_as_at(names: list[str]) -> list[str]:
    """Turn a run of headings such as "As at 31 December 2015" into their dates."""
    rests = [_AS_AT.sub("", name) for name in names]
    dates = {
        name: rest
        for name, rest in zip(names, rests, strict=True)
        if rest != name and labels.is_period(rest)
    }
    return [dates.get(name, name) for name in names] if len(dates) > 2 else names


def _without_remarks_on_years(names: list[str]) -> list[str]:
    """Turn "2015 Unaudited" into 2015, and "2024 YTD" into a date within its year."""
    matches = [
        None if labels.is_period(name) else _ANNOTATED_YEAR.fullmatch(name) for name in names
    ]
    remarks = Counter(match["remark"] for match in matches if match)
    plain = []
    for name, match in zip(names, matches, strict=True):
        year = re.search(r"\b(19|20)\d\d\b", name)
        part_year = _YEAR_TO_DATE.search(name)
        rest = name.replace(year[0], "").replace(part_year[0], "") if year and part_year else name
        if year and part_year and not rest.strip(" ()-"):
            # "YTD" does not say how many months have passed. Any month but December is off-cycle.
            plain.append(f"{year[0]}-{int(part_year[1] or 6):02}")
        elif match and (_AUDIT_REMARK.fullmatch(match["remark"]) or remarks[match["remark"]] > 2):
            plain.append(match["year"])
        else:
            plain.append(name)
    return plain


def age_columns(names: Sequence[str]) -> list[int]:
    """Return the largest set of columns that are headed alike, by numbers or by dates."""
    alike: dict[str, list[int]] = defaultdict(list)
    for column, name in enumerate(names):
        if re.search(r"\d", name) and not name.startswith("Unnamed:"):
            wording = re.sub(r"[\d.,\s]|e?s$", "", name.lower())
            alike["date" if labels.is_period(name) else wording].append(column)
    found = max(alike.values(), key=len, default=[])
    heads = [names[column] for column in found]
    if len(found) > 1 and (all(map(labels.is_period, heads)) or labels.numbers(heads)):
        return found
    return []


def _names_origins(names: Sequence[str]) -> bool:
    without_digits = (name for name in names if not re.search(r"\d", name))
    return any(vocabulary.ORIGIN.search(words(name)) for name in without_digits)


def heads_ages(names: Sequence[str], trust_words: bool = True) -> bool:
    """Tell a row of ages, dates or origins from a row of amounts.

    With `trust_words`, any numbers will do beside a name such as "accident year".
    """
    heads = [names[column] for column in age_columns(names)]
    if not heads:
        return False
    count_of_numbers = sum(map(is_number, names))
    if labels.is_period(heads[0]):
        return len(heads) >= count_of_numbers and len(set(heads)) > 1
    if all(map(_ORIGIN_PREFIX.fullmatch, heads)) or (trust_words and _names_origins(names)):
        return True
    # Blocks side by side repeat their ages.
    ages = np.unique(labels.numbers(heads) or [])
    if len(ages) < 2 or labels.is_period(names[0]) or len(heads) < count_of_numbers - 1:
        return False
    step, count = Counter(np.diff(ages).round(6)).most_common(1)[0]
    mostly_even = count >= 0.6 * (len(ages) - 1)
    return bool(mostly_even and step <= 12 and ages[0] <= 4 * step)


def header_row(sheet: Sheet) -> int | None:
    """Return the header's row, below any titles; None if amounts come first."""
    top = sheet.part(slice(_MOST_TITLE_ROWS)).rows()
    filled = [sum(cell != "" for cell in row) for row in top]
    least = max(2, max(filled) / 2)
    full_rows = [row for row, count in enumerate(filled) if count >= least]
    text_rows: list[int] = []
    for position, row in enumerate(full_rows):
        names = headings(top[row])
        if sum(map(is_template_code, names)) > 1:
            continue
        if filled[row] == max(filled) and _heads_a_long_table(names):
            return row
        # A long table's first row, such as 1, 2, 7, must not pass for ages.
        convincing = not text_rows or _names_origins(names) or len(age_columns(names)) > 3
        if convincing and heads_ages(names):
            below = full_rows[position + 1 : position + 2]
            return below[0] if below and _numbers_the_columns(names, top[below[0]]) else row
        if is_data(names):
            break
        if filled[row] > 2:
            text_rows.append(row)
    # Of several rows of text, the others are titles or units.
    naming_origins = [row for row in text_rows if _names_origins(headings(top[row]))]
    return (naming_origins or text_rows)[-1] if text_rows else None


def _heads_a_long_table(names: Sequence[str]) -> bool:
    """Tell whether a row names a column of origins and one of ages or payment dates."""
    given = [words(name) for name in names if name]
    has_time = any(vocabulary.AGE.search(x) or vocabulary.PAYMENT_DATE.search(x) for x in given)
    all_differ = len(given) == len(set(given)) > 2
    return has_time and all_differ and _names_origins(names) and not is_data(names)


def _numbers_the_columns(names: Sequence[str], row_below: Sequence[Cell]) -> bool:
    """Tell whether a row such as 1, 2, 3 only numbers a header of years, as in Schedule P."""
    below = headings(row_below)
    years = [below[column] for column in age_columns(below)]
    if len(years) < 3 or not all(year.isdigit() and labels.is_period(year) for year in years):
        return False
    consecutive = (np.diff([int(year) for year in years]) == 1).all()
    return bool(consecutive and not labels.is_period(names[age_columns(names)[0]]))


def invented_names(sheet: Sheet) -> list[str]:
    """Head a table that has no header, where its content leaves no doubt."""
    first_cells = sheet.labels(0).among(slice(None))
    is_dated = all(map(labels.is_period, first_cells))
    if is_dated and len(first_cells) < len(sheet) and sheet.width == 3:
        return ["origin", "second", "third"]

    first_row = sheet.part(slice(1)).rows()[0]
    last_cell = sheet.cell(len(sheet) - 1, sheet.width - 1)
    is_future = is_blank(last_cell) or amount(last_cell, ".") == 0
    if len(sheet) > 1 and is_future and all(map(is_number, first_row[1:])):
        counts_rows = first_cells == [str(row + 1) for row in range(len(sheet))]
        if counts_rows or is_dated:
            return ["origin", *map(str, range(1, sheet.width))]
        if all(map(is_number, first_cells)) and not is_blank(sheet.cell(1, 1)):
            return [str(column + 1) for column in range(sheet.width)]
    raise layout_error(
        "No header was found. A wide table needs a row of ages, such as origin,1,2,3; a long one "
        "needs column names, such as origin,age,paid. If the columns ran together, pass "
        "--separator (separator=)."
    )
