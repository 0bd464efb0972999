"""How every figure looks, and how it is saved."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from longmc.plain_text import MATHEMATICS, escaped_mathematics

# Okabe and Ito's palette, safe for colour-blind readers; markers and dashes tell lines apart too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX*"
_DASHES = ("-", "--", "-.", ":")
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a label with $ in it stays text
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "svg.hashsalt": "longmc",
    "pdf.fonttype": 42,
}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def wrapped(text: str, width: int) -> str:
    """Return the text in lines of about that width, with no break inside mathematics.

    matplotlib's own wrapping takes any text with two $ for mathematics, and can fail on it.
    """
    whole = MATHEMATICS.sub(lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.fill(whole, width, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")


def typeset(figure: Figure) -> list[str]:
    """Set $...$ as mathematics. Return the texts that cannot be set, which stay literal."""
    refused = []
    for text in figure.findobj(Text):
        if not MATHEMATICS.search(text.get_text()):
            continue
        parts = MATHEMATICS.split(text.get_text())  # the odd ones are mathematics
        parts[::2] = [part.replace("$", r"\$") for part in parts[::2]]
        parts[1::2] = map(escaped_mathematics, parts[1::2])
        escaped = "".join(parts)
        try:
            for line in escaped.split("\n"):
                MathTextParser("path").parse(line)
        except ValueError:
            refused.append(text.get_text())
        else:
            text.set(text=escaped, parse_math=True)
    return refused


def line_style(index: int) -> dict[str, Any]:
    """Return the colour, marker and dashes of the line with that index."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "markersize": 3.5,
    }


@contextmanager
def styled() -> Iterator[None]:
    """Draw in longmc's style while inside, whatever the user's own settings are."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout|Data has no positive")
        yield


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG. Until pyplot is used, a notebook would show it as text."""
        return render(self, "png")


def panels(count: int, columns: int | None = None, title: str = "") -> tuple[Figure, list[Axes]]:
    """Return a new figure with so many panels, and the panels."""
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    figure = _ShownFigure((max(3.3 * columns, 6.0), 2.7 * rows + 0.8), layout="constrained")
    if title:
        figure.suptitle(wrapped(title, int(12 * figure.get_figwidth())), fontsize=10)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Add one legend below all the panels, and make the figure taller for it."""
    if handles:
        longest = max(map(len, handles))
        columns = max(1, min(len(handles), int(figure.get_figwidth() * 13 / (longest + 8))))
        figure.set_figheight(figure.get_figheight() + 0.18 * math.ceil(len(handles) / columns))
        # A leading underscore would hide a label.
        names = [" " + name if name.startswith("_") else name for name in handles]
        figure.legend(handles.values(), names, loc="outside lower center", ncols=columns)


def render(figure: Figure, suffix: str) -> bytes:
    """Return a figure as a png, pdf or svg file, with the same bytes each time."""
    data = io.BytesIO()
    with styled():
        if (layout := figure.get_layout_engine()) is not None:
            # Once for all formats: with any engine left in place, each would be drawn twice.
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(data, format=suffix, dpi=120, metadata=_NO_DATE[suffix])
    return data.getvalue()
