"""Users' text in LaTeX: literal, but for mathematics where the study asks for it."""

import re
import unicodedata

from longmc.labels import NUMBER
from longmc.plain_text import MATHEMATICS, escaped_mathematics, printable

from .layout import FAILED, SIZE
from .names import GREEK

_COMMANDS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after \\, these two would be read as its arguments
    "*": "{*}",
    FAILED: r"\dag{}",
    SIZE: r"\ddag{}",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "′": "$'$",
    **{subscript: f"$_{digit}$" for digit, subscript in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
# The Unicode names of the Greek letters for which LaTeX has a command
_GREEK_LETTER = re.compile(
    r"GREEK SMALL LETTER (?!OMICRON)(?P<small>\w+)"
    r"|GREEK CAPITAL LETTER (?P<capital>GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA)"
)
# An axis that is named like a symbol, as in "n", "d1 = 0.3" or "n = 512, rho = 0.5."
_SYMBOL = re.compile(
    rf"(?:^|(?<=, ))(?P<letter>{'|'.join(GREEK)}|[A-Za-z])(?P<index>\d*)"
    r"(?:(?P<value> = -?[\d.]+)(?=$|, |\.$)|(?=$| = ))"
)


def latex_text(text: str, math: bool = False) -> str:
    """Return a text escaped for LaTeX. With `math`, what stands between two $ is mathematics."""
    if NUMBER.fullmatch(text) and "e" not in text.lower():
        return f"${text}$"
    # Splitting gives text and mathematics in turn.
    parts = MATHEMATICS.split(printable(text)) if math else [printable(text)]
    parts[::2] = ["".join(map(_character, part)) for part in parts[::2]]
    parts[1::2] = map(_mathematics, parts[1::2])
    return "".join(parts)


def _mathematics(text: str) -> str:
    """Return mathematics that compiles: specials are escaped, and α, ≤ and the like spelt out."""
    spelt = []
    for character in escaped_mathematics(text):
        command = _character(character)
        is_symbol = not character.isascii() and command.startswith("$")
        spelt.append(command.strip("$") + " " if is_symbol else character)
    return "".join(spelt)


def with_symbols(text: str, math: bool) -> str:
    """Return `latex_text`, in which with `math` an axis such as n, d1 or rho is a symbol."""
    if math and "$" not in text:
        text = _SYMBOL.sub(_symbol, text)
    return latex_text(text, math)


def _symbol(match: re.Match[str]) -> str:
    letter = "\\" + match["letter"] if match["letter"] in GREEK else match["letter"]
    index = "_{" + match["index"] + "}" if match["index"] else ""
    return f"${letter}{index}{match['value'] or ''}$"


def _character(character: str) -> str:
    greek = _GREEK_LETTER.fullmatch(unicodedata.name(character, ""))
    if greek is None:
        return _COMMANDS.get(character, character)
    name = (greek["small"] or greek["capital"]).replace("LAMDA", "LAMBDA")
    return f"$\\{name.lower() if greek['small'] else name.capitalize()}$"
