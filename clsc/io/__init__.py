"""Files and frames in, tables out."""

from typing import Any

from clsc.triangle import Triangle


def as_triangle(source: Any) -> Triangle:
    """Return a triangle as it is, and read anything else."""
    return source if isinstance(source, Triangle) else Triangle(source)
