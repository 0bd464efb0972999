"""Advice that several of the reader's messages share, worded for the command or for Python."""

from longmc.caller import worded


def choose_lines() -> str:
    """Return the advice to read only some lines of a file."""
    return worded(
        command="choose the lines with --rows A:B",
        python="choose the lines with skiprows and nrows of pandas.read_csv",
    )


def give_decimal_mark(first: str, second: str) -> str:
    """Return the advice to say which of the two decimal marks a file has."""
    return worded(
        command=f"give --decimal {first} or --decimal {second}",
        python=f'read the file with pandas.read_csv, and give it decimal="{first}" or "{second}"',
    )


def read_as_one_series() -> str:
    """Return the advice to read the columns of a wide table, row by row, as one series."""
    return worded(
        command="read it as one series with --wide",
        python="make one series of those columns with frame[columns].to_numpy().ravel()",
    )
