"""The triangles in a stored result: how they are written, and how they are read back."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from clsc._support import limits
from clsc._support.provenance import Provenance
from clsc._support.types import Array
from clsc.errors import DataWarning, InputError, distinct_warnings
from clsc.stored.file import damaged, json_digest, read_content, reported_as_damage
from clsc.triangle.arranging.arrangement import Arrangement
from clsc.triangle.calendar import PERIOD_NAMES, Timeline
from clsc.triangle.periods import timeline_of
from clsc.triangle.portfolio import Key, Portfolio
from clsc.triangle.triangle import Triangle, annotated, from_arrangement

_EXCLUSIONS = ("exclude", "recent")
# A portfolio with more cells than this is stored by its digest alone.
_MOST_STORED_CELLS = 1_000_000


def input_record(
    by: Sequence[str], entries: Mapping[Key, Triangle | str], further: Mapping[Key, Any]
) -> dict[str, Any]:
    """Return the key ``data``: each triangle with its further keys, or why it could not be read."""
    triangles = [entry for entry in entries.values() if isinstance(entry, Triangle)]
    if by and sum(triangle.values.size for triangle in triangles) > _MOST_STORED_CELLS:
        return {}
    records = [
        {"key": key, "reason": entry}
        if isinstance(entry, str)
        else {"key": key, **_triangle_record(entry), **further[key]}
        for key, entry in entries.items()
    ]
    return {"data": {"by": by, "triangles": records}}


def _triangle_record(triangle: Triangle) -> dict[str, Any]:
    """Return all that is needed to rebuild a triangle, apart from its exclusions.

    The calendar is stored too, so that no later release has to infer it from the labels.
    """
    timeline = timeline_of(triangle)
    return {
        "digest": triangle.digest,
        "origins": triangle.origins,
        "ages": triangle.ages,
        "paid": _short_rows(triangle.values),
        "incurred": None if triangle.incurred is None else _short_rows(triangle.incurred),
        "exposure": triangle.exposure,
        "calendar": {
            "offsets": [int(offset / timeline.ages_per_origin) for offset in timeline.offsets],
            "ages_per_origin": timeline.ages_per_origin.as_integer_ratio(),
            "age_months": timeline.age_months,
            "first_month": timeline.first_month,
            "start_month": timeline.start_month,
        },
        "warnings": [str(warning) for warning in triangle.warnings],
    }


def _short_rows(amounts: Array) -> list[Array]:
    """Return each row without the missing cells at its end."""
    lengths = [np.flatnonzero(~np.isnan(row)).max(initial=-1) + 1 for row in amounts]
    return [row[:length] for row, length in zip(amounts, lengths, strict=True)]


def portfolio_digest(portfolio: Portfolio) -> str:
    """Return a SHA-256 of the keys and their triangles' digests. One triangle keeps its own."""
    digests = sorted((key, triangle.digest) for key, triangle in portfolio.items())
    return digests[0][1] if len(digests) == 1 else json_digest(digests)


def stored_entries(
    content: Mapping[str, Any], path: Path, *, with_judgements: bool
) -> dict[Key, Triangle | str]:
    """Return each stored triangle by its key, or the reason why it could not be read.

    The key of a single triangle is empty. There are no entries if the file holds no input.
    """
    entries: dict[Key, Triangle | str] = {}
    with reported_as_damage(path):
        for record in content.get("data", {}).get("triangles", []):
            key = tuple(map(str, record["key"]))
            if "reason" in record:
                entries[key] = str(record["reason"])
            elif with_judgements:
                entries[key] = _judged(_rebuilt(record, path), record["judgements"], path)
            else:
                entries[key] = _rebuilt(record, path)
    return entries


def _rebuilt(record: Mapping[str, Any], path: Path) -> Triangle:
    origins = tuple(map(str, record["origins"]))
    ages = tuple(map(int, record["ages"]))
    limits.check_shape(len(origins), len(ages))
    incurred = record["incurred"]
    exposure = record["exposure"]
    arranged = Arrangement(
        values=_full_rows(record["paid"], len(origins), len(ages)),
        origins=origins,
        ages=ages,
        timeline=_timeline(record["calendar"]),
        notes=("stored result",),
        incurred=None if incurred is None else _full_rows(incurred, len(origins), len(ages)),
        exposure=None if exposure is None else np.array(exposure, float).reshape(len(origins)),
    )
    triangle = from_arrangement(arranged, Provenance(path.absolute()))
    if triangle.digest != record["digest"]:
        raise damaged(path, "its amounts do not match their digest")
    # What was doubtful about the original source is still doubtful.
    warnings = [*(DataWarning(str(text)) for text in record["warnings"]), *triangle.warnings]
    return annotated(triangle, warnings=distinct_warnings(warnings))


def _full_rows(rows: Sequence[Sequence[float | None]], origins: int, ages: int) -> Array:
    amounts = np.full((origins, ages), np.nan)
    for full, row in zip(amounts, rows, strict=True):
        full[: len(row)] = np.array(row, dtype=float)
    return amounts


def _timeline(calendar: Mapping[str, Any]) -> Timeline:
    ages_per_origin = Fraction(*calendar["ages_per_origin"])
    months = [calendar[name] for name in ("age_months", "first_month", "start_month")]
    if months[0] not in (None, *PERIOD_NAMES):
        raise ValueError("the length of a period is not 1, 3, 6 or 12 months")
    offsets = tuple(int(offset) * ages_per_origin for offset in calendar["offsets"])
    return Timeline(offsets, ages_per_origin, *(None if x is None else int(x) for x in months))


def _judged(triangle: Triangle, judgements: Mapping[str, Any], path: Path) -> Triangle:
    """Put the stored exclusions on a triangle, and attach the tail and inflation for a reserve."""
    if not judgements:
        return triangle
    listed = ", ".join(f"{name}={value}" for name, value in judgements.items())
    excluded = triangle.excluding(judgements.get("exclude"), recent=judgements.get("recent"))
    note = f"stored result, whose judgements apply to a reserve unless replaced ({listed})"
    others = {name: value for name, value in judgements.items() if name not in _EXCLUSIONS}
    provenance = Provenance(path.absolute(), judgements=others)
    return annotated(excluded, notes=(note,), provenance=provenance)


def read_stored_triangle(path: Path) -> Triangle:
    """Return the one triangle that a stored result holds."""
    by, entries = _required_input(path)
    entry = next(iter(entries.values()))
    if len(entries) > 1 or isinstance(entry, str):
        raise InputError(
            f"{path} holds {len(entries)} triangles. Read it with --by {','.join(by)} "
            "(clsc.read_portfolio), or pick one from clsc.load(path).portfolio."
        )
    return entry


def read_stored_portfolio(path: Path, by: Sequence[str]) -> Portfolio:
    """Return the triangles that a stored result holds. `by` must name the parts of their keys."""
    stored_by, entries = _required_input(path)
    if not stored_by:
        raise InputError(f"{path} holds one triangle. Drop --by, or use clsc.read_triangle.")
    if [name.casefold() for name in by] != [name.casefold() for name in stored_by]:
        raise InputError(f"The triangles of {path} are told apart by --by {','.join(stored_by)}.")
    return Portfolio(stored_by, entries)


def _required_input(path: Path) -> tuple[list[str], dict[Key, Triangle | str]]:
    content = read_content(path)
    entries = stored_entries(content, path, with_judgements=True)
    if not entries:
        raise InputError(
            f"{path} holds results but not their input, so no triangle can be read from it. "
            "Files of release 0.1.0, of a study and of a very large portfolio have none. Read "
            "the original source, or open the figures with clsc.load."
        )
    with reported_as_damage(path):
        return list(map(str, content["data"]["by"])), entries
