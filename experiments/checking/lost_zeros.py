"""Putting back the trailing zeros that a spreadsheet strips from published numbers."""

import re
from decimal import Decimal

_DECIMAL = re.compile(r"-?\d+(\.\d+)?")
# pandas writes 0.000 as 0.0, so that one zero shows nothing.
_KEPT_ITS_ZERO = re.compile(r"-?\d+\.\d+0")


def with_lost_zeros(numbers: list[str], groups: list[tuple[str, str]]) -> list[str]:
    """Return the numbers, with the trailing zeros that their groups show them to have lost.

    Nothing is added if any number of the file still ends in such a zero.
    """
    if any(map(_KEPT_ITS_ZERO.fullmatch, numbers)):
        return numbers
    by_group: dict[tuple[str, str], list[int]] = {}
    for position, (text, group) in enumerate(zip(numbers, groups, strict=True)):
        if _DECIMAL.fullmatch(text):
            by_group.setdefault(group, []).append(position)
    restored = list(numbers)
    for positions in by_group.values():
        group_restored = _padded([Decimal(numbers[position]) for position in positions])
        for position, text in zip(positions, group_restored, strict=True):
            restored[position] = text or numbers[position]
    return restored


def _padded(numbers: list[Decimal]) -> list[str]:
    """Return each number with its lost zeros, or "" if it has lost none.

    Most of the numbers besides 0 and 1, and two at least, must have the same decimals. As the paper
    may have printed so many significant digits, none is given more of those than the others have.
    """
    decimals = [-int(number.as_tuple().exponent) for number in numbers]
    most = max(decimals)
    with_most = decimals.count(most)
    if with_most < 2 or 2 * with_most <= sum(number not in (0, 1) for number in numbers):
        return [""] * len(numbers)
    significant = max(len(number.as_tuple().digits) for number in numbers)
    padded = []
    for number, own in zip(numbers, decimals, strict=True):
        wanted = min(most, significant - 1 - number.adjusted()) if number else most
        padded.append(f"{number:.{wanted}f}" if wanted > own else "")
    return padded
