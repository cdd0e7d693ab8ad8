"""Claims reserving by conditional least squares and copulas.

The public names are listed in ``__init__.pyi``, and each is imported when it is first used.
That lets ``clsc --help`` answer without loading NumPy or pandas.
"""

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.3.0"

__getattr__, _, _names = _attach_stub(__name__, __file__)
# A star import should not load what only plots and the checks of plug-ins need.
__all__ = [name for name in _names if name not in ("plots", "testing")]


def __dir__() -> list[str]:
    return [*_names, "__version__"]
