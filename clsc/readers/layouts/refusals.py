"""The refusals that several layouts share, which always name the way round."""

from clsc.errors import InputError

NO_AMOUNTS = "The table holds no amounts. Check that the file is whole."


def layout_error(message: str) -> InputError:
    """Return an error about where a table lies in its sheet."""
    return InputError(
        f"{message} To read only the table's own cells, pass --range (range=), such as A2:G8."
    )
