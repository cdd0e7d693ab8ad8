"""Opening a JSON file that clsc wrote, and refusing one that is damaged, foreign or too new."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from clsc.errors import InputError
from clsc.readers.files.sources import file_content

FORMAT_VERSION = 1

_START_OF_OBJECT = re.compile(r'\s*\{\s*("|\}|$)')
# Release 0.1.0 wrote neither a checksum nor any of these keys.
_KEYS_SINCE_CHECKSUMS = {"data", "forecast", "judgements"}


def is_stored_result(source: object) -> bool:
    """Tell whether a source is the path of a file that begins like a JSON object."""
    if not isinstance(source, str | os.PathLike):
        return False
    path = os.path.expanduser(source)
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    try:
        with open(path, "rb") as file:
            return _START_OF_OBJECT.match(_as_text(file.read(256))) is not None
    except OSError:  # the reader of tables reports it
        return False


def read_content(path: Path) -> dict[str, Any]:
    """Return what a stored file holds. The text is only parsed, and nothing in it is run."""
    data = file_content(path)
    try:
        content = json.loads(data, object_pairs_hook=_without_repeats, parse_constant=_refuse)
    except (ValueError, RecursionError) as error:
        if "format_version" not in _as_text(data):
            raise _foreign(path) from None
        raise damaged(path, f"it is cut short or is not valid JSON ({error})") from None
    if not isinstance(content, dict) or "format_version" not in content:
        raise _foreign(path)

    version = content["format_version"]
    if type(version) is not int or version < 1:
        raise damaged(path, "its format_version is not a whole number from 1 up")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release of clsc reads version "
            f"{FORMAT_VERSION}. Upgrade clsc to open it."
        )
    with reported_as_damage(path):
        if "checksum" not in content and not _is_of_first_release(content):
            raise damaged(path, "its checksum has been removed, so its figures may have changed")
        if "checksum" in content and content["checksum"] != checksum(content):
            raise damaged(path, "it was changed after clsc wrote it, as its checksum shows")
    return content


def _as_text(data: bytes) -> str:
    """Decode as JSON does. Windows PowerShell saves redirected output as UTF-16."""
    return data.decode(json.detect_encoding(data), errors="ignore")


def _is_of_first_release(content: Mapping[str, Any]) -> bool:
    release = content.get("versions", {}).get("clsc", "0.1.0")
    return release == "0.1.0" and not content.keys() & _KEYS_SINCE_CHECKSUMS


def checksum(content: Mapping[str, Any]) -> str:
    """Return a SHA-256 of a file's values. Spacing, key order and 1 for 1.0 do not change it."""
    values = {key: value for key, value in content.items() if key != "checksum"}
    return json_digest(json.loads(json.dumps(values), parse_int=float))


def json_digest(value: Any) -> str:
    """Return a SHA-256 of a value in JSON's types, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def damaged(path: Path, cause: str) -> InputError:
    """Return the error for a file that clsc wrote, but that is no longer as it was written."""
    return InputError(f"{path} is damaged: {cause}. Restore it from a copy, or write it again.")


@contextmanager
def reported_as_damage(path: Path) -> Iterator[None]:
    """Report a missing key, or a value of the wrong kind, as damage to the file."""
    try:
        yield
    except KeyError as error:
        raise damaged(path, f"it lacks {error}") from None
    except (
        TypeError,
        ValueError,
        IndexError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        if isinstance(error, InputError) and str(error).startswith(str(path)):
            raise  # It names the file already.
        raise damaged(path, f"a value cannot be used ({error})") from None


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path} is not a result that clsc stored, which is JSON with a format_version. "
        "Write one with --output FILE.json or clsc.export."
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is repeated")
    return mapping


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number")
