"""Bringing an exception from a worker process home, with a traceback that can be debugged.

A class from a notebook reaches a worker without its source, and an exception may not survive the
way back. So the task that raised it is run again in this process.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from clsc._support.arguments import check_choice
from clsc._support.parallel import Task, Workers
from clsc.errors import ON_ERROR, ClscError, OnError, failure_reason, warnings_held_back

T = TypeVar("T")


class _RaisedInWorkerError(Exception):
    """Its arguments are the position of the task and the reason."""


def run_tasks(workers: Workers, title: str, tasks: Sequence[Task[T]], errors: OnError) -> list[T]:
    """Return the results of `Workers.run`. Tasks that are to raise their errors do so here."""
    check_choice("errors", errors, ON_ERROR)
    if errors == "warn" or (workers.jobs == 1 and workers.scheduler is None):
        return workers.run(title, tasks)
    marked = [replace(task, run=partial(_marked, task.run, k)) for k, task in enumerate(tasks)]
    try:
        return workers.run(title, marked)
    except _RaisedInWorkerError as error:
        from_worker = error
    position, reason = from_worker.args
    with warnings_held_back():
        tasks[position].run()
    raise ClscError(
        f"A task failed in a worker, but not in this process, so try one job. {reason}"
    ) from from_worker


def _marked(run: Callable[[], T], position: int) -> T:
    try:
        return run()
    except Exception as error:
        raise _RaisedInWorkerError(position, failure_reason(error)) from error
