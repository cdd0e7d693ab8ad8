"""Standard output, which gets results, and standard error, which gets notes and warnings."""

import io
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import click

from clsc.errors import ClscError

# What a shell reports for a program whose reader, such as `head`, has stopped reading.
_BROKEN_PIPE_STATUS = 141
_USUAL_WIDTH = 80
_SECONDS_BETWEEN_UPDATES = 1.0


def is_terminal(stream: TextIO | None) -> bool:
    """Tell whether a stream goes to a terminal. One that was closed at the start is None."""
    return stream is not None and stream.isatty()


def output_width() -> int:
    """Return the terminal's width. Redirected output has 80 columns, so that runs compare equal."""
    return shutil.get_terminal_size().columns if is_terminal(sys.stdout) else _USUAL_WIDTH


def use_utf8_when_redirected() -> None:
    """Write files and pipes in UTF-8. A terminal keeps its encoding, and escapes what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if is_terminal(stream) else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def tell(message: str) -> None:
    """Print a message on standard error. In a log it stays one line, so that it can be searched."""
    from clsc._support.formatting import printable
    from clsc.report.formats.terminal import wrapped

    if is_terminal(sys.stderr):
        lines = wrapped(message, shutil.get_terminal_size().columns, indent="  ")
    else:
        lines = [printable(message)]
    click.echo("\n".join(lines), err=True)


def warn(*warnings: object) -> None:
    """Print warnings on standard error."""
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def showing_progress(step: str) -> Iterator[None]:
    """Show on a terminal which step is under way and for how long, once it has taken a while."""
    if not is_terminal(sys.stderr):
        yield
        return
    is_done = threading.Event()

    def count() -> None:
        start = time.monotonic()
        line = ""
        while not is_done.wait(_SECONDS_BETWEEN_UPDATES):
            line = f"{step}: {time.monotonic() - start:.0f} s"
            click.echo(f"\r{line}", nl=False, err=True)
        if line:
            click.echo(f"\r{' ' * len(line)}\r", nl=False, err=True)

    counter = threading.Thread(target=count, daemon=True)
    counter.start()
    try:
        yield
    finally:
        is_done.set()
        counter.join()


def print_result(text: str) -> None:
    """Print text on standard output, or say why that failed."""
    try:
        # Unbuffered output ignores a write that only partly fits the disk. Writing the last
        # newline by itself then raises the error.
        click.echo(text.removesuffix("\n"), nl=False)
        click.echo()
    except BrokenPipeError:
        raise click.exceptions.Exit(_BROKEN_PIPE_STATUS) from None
    except OSError as error:
        raise ClscError(
            f"Cannot write to standard output: {error.strerror}. The printed result is "
            "incomplete. Send it to another place."
        ) from None


def discard_unwritten_output() -> None:
    """Drop output that could not be written. Python would retry at exit, and print the failure."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
