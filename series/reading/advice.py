"""Advice that several of the reader's messages share, worded for the command or for Python."""

from longmc.caller import worded


def choose_lines() -> str:
    """Return the advice to read only some lines of a file."""
    return worded(
        command="choose the lines with --rows A:B",
        python="choose the lines with rows=(A, B)",
    )


def reshape_it() -> str:
    """Return the advice for a layout that longmc does not read."""
    return "make one column of it, as docs/data.md shows under Rare layouts"


def put_on_a_grid() -> str:
    """Return the advice for uneven times."""
    return "average it over even steps first, as docs/data.md shows under Rare layouts"


def give_decimal_mark(first: str, second: str) -> str:
    """Return the advice to say which of the two decimal marks a file has."""
    return worded(
        command=f"give --decimal {first} or --decimal {second}",
        python=f'give decimal="{first}" or decimal="{second}"',
    )


def read_as_one_series() -> str:
    """Return the advice to read the columns of a wide table, row by row, as one series."""
    return f"read it as one series with {worded(command='--wide', python='wide=True')}"
