"""Writing files whole, or not at all."""

import os
import secrets
import stat
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from errno import EDQUOT, EFBIG, ENAMETOOLONG, ENOSPC
from functools import partial
from pathlib import Path

from clsc.errors import InputError

_NO_SPACE = "Free some space, or choose another place."
_REMEDIES = {
    ENOSPC: _NO_SPACE,
    EDQUOT: _NO_SPACE,
    EFBIG: _NO_SPACE,
    ENAMETOOLONG: "Choose a shorter name.",
}
_USUAL_REMEDY = "Close it if it is open, or choose another place."
_WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def check_target(path: Path, suffixes: Collection[str], *inputs: Path) -> None:
    """Refuse a file that cannot be written, so that no work is done in vain.

    Parameters
    ----------
    path : Path
        The file to write.
    suffixes : collection of str
        The endings that it may have.
    *inputs : Path
        The files that the run reads, which it must not replace.
    """
    if any(_is_same_file(path, source) for source in inputs):
        raise InputError(
            f"{path} is an input of this run, and is never overwritten. Choose another name."
        )
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {path}. End it in {', '.join(suffixes)}.")
    # Only a trial shows that the folder takes a new file, and that the disk has any space.
    with _draft_of(path, b"\n"):
        pass


def write_all(files: Mapping[Path, bytes]) -> None:
    """Write some files, each in one step. If one fails, all are left as they were."""
    with ExitStack() as drafts:
        new = {path: drafts.enter_context(_draft_of(path, files[path])) for path in files}
        # Renaming fails if a program holds the file open, so earlier files may need undoing.
        old = {
            path: drafts.enter_context(_draft_of(path, _content(path)))
            for path in list(files)[:-1]
            if path.exists()
        }
        with ExitStack() as undoing:
            for path, draft in new.items():
                target = Path(os.path.realpath(path))
                with _failure_explained(path):
                    draft.replace(target)
                undoing.callback(
                    partial(old[path].replace, target) if path in old else target.unlink
                )
            undoing.pop_all()


def _content(path: Path) -> bytes:
    with _failure_explained(path):
        return path.read_bytes()


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except (OSError, ValueError):  # one of them does not exist
        return False


@contextmanager
def _failure_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.") from None
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, _USUAL_REMEDY)
        raise InputError(f"Cannot write {path}: {error.strerror}. {remedy}") from None


@contextmanager
def _draft_of(path: Path, content: bytes) -> Iterator[Path]:
    """Write a temporary file beside the target, and remove it unless it has been renamed."""
    draft = None
    try:
        with _failure_explained(path):
            permissions = _permissions_to_keep(path)
            folder = Path(os.path.realpath(path)).parent
            draft = folder / f".clsc-{secrets.token_hex(6)}.tmp"
            with draft.open("xb") as file:
                if permissions is not None:
                    draft.chmod(permissions)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        yield draft
    finally:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()


def _permissions_to_keep(path: Path) -> int | None:
    """Return the permissions of an existing file, or refuse one that must not be replaced."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return None
    except ValueError as error:  # a character that no file system takes
        raise InputError(f"Cannot write {str(path)!r}: {error}. Choose another name.") from None
    if not stat.S_ISREG(mode):
        raise InputError(
            f"Cannot write {path}, which is a folder, a pipe or a device. Choose another name."
        )
    # Renaming ignores a file's own permissions, and os.access allows an administrator anything.
    if not mode & _WRITE_PERMISSIONS or not os.access(path, os.W_OK):
        raise InputError(
            f"Cannot write {path}, which is read-only. Make it writable, or choose another name."
        )
    return stat.S_IMODE(mode)
