"""The one style of every figure, drawn at the size it is printed."""

import io
import logging
import textwrap
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.dates as mdates
import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure

from vixtail.errors import TooFewData
from vixtail.reporting.text import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
BLACK, GREY, PALE = "#000000", "#777777", "#C8C8C8"
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY)
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.2)))
TEXT_WIDTH_INCHES = 6.3
_POINTS_PER_INCH = 72

_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9,
    "text.parse_math": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,
}


def styled() -> AbstractContextManager[None]:
    """Make figures within this. It ignores matplotlib's global settings, and then restores them."""
    return mpl.style.context(["default", _STYLE])


class StyledFigure(Figure):
    """Keeps the style when it is drawn later, and shows in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *file: Any, **options: Any) -> None:
        with styled():
            super().savefig(*file, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def panels(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the text and `height` inches tall, with its axes."""
    figure = StyledFigure((TEXT_WIDTH_INCHES, height), layout="constrained")
    FigureCanvasPdf(figure)
    return figure, figure.subplots(rows, columns, **options)


def grid(count: int, columns: int, row_height: float) -> tuple[Figure, list[Axes]]:
    """`count` panels on shared scales, filled in row by row."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, axes = panels(
        0.4 + rows * row_height, rows, columns, sharex=True, sharey=True, squeeze=False
    )
    cells = list(axes.flat)
    for spare in range(count, len(cells)):
        cells[spare].remove()
        cells[spare - columns].tick_params(labelbottom=True)
    return figure, cells[:count]


def wrapped(title: str, width: int = 20) -> str:
    """A title in lines of `width` characters, which by default fit a quarter of the page."""
    return textwrap.fill(title, width)


def line(index: int) -> dict[str, Any]:
    """The colour and dashes of one of several lines, distinct in greyscale too."""
    # A colour that comes round again takes other dashes than it had.
    rounds, colour = divmod(index, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[(index + 3 * rounds) % len(_DASHES)]}


def short(text: str, width: int = 24) -> str:
    """A user's label, in characters that the font has and short enough for an axis."""
    text = printable(text)
    return text if len(text) <= width else text[: width - 1] + "…"


def date_axis(axes: Axes, most_ticks: int = 10) -> None:
    """Ticks that suit any span of dates."""
    locator = mdates.AutoDateLocator(minticks=3, maxticks=most_ticks)  # type: ignore[no-untyped-call]
    # A narrow panel needs longer steps than matplotlib offers.
    locator.intervald[mdates.MONTHLY] = [1, 2, 3, 4, 6, 12]
    locator.intervald[mdates.DAILY] = [1, 2, 4, 7, 14, 31]
    axes.xaxis.set_major_locator(locator)
    formatter = mdates.ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(formatter)
    axes.margins(x=0.005)


def log_axis(axes: Axes, which: str, steps: tuple[float, ...] = (1,)) -> None:
    """A logarithmic axis labelled in plain numbers at `steps` times each power of ten."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def placeholder(reason: str) -> Figure:
    """A figure that gives the reason why the stage behind the real one was skipped."""
    figure = StyledFigure((TEXT_WIDTH_INCHES, 0.8))
    figure.text(0.5, 0.5, textwrap.fill(printable(reason), 100), ha="center", va="center")
    return figure


def to_pdf(figure: Figure) -> bytes:
    """The figure as a PDF with no date in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def to_pdfs(**figures: Callable[[], Figure]) -> dict[str, bytes]:
    """Draw each named figure as a PDF, which gives the reason if its stage was skipped."""
    pdfs = {}
    for name, draw in figures.items():
        with styled():
            try:
                figure = draw()
            except TooFewData as error:
                logging.getLogger(__name__).info("The figure %s is left out. %s", name, error)
                figure = placeholder(str(error))
            if engine := figure.get_layout_engine():
                # Left to `savefig`, the layout would cost a second drawing of the whole figure.
                figure.set_dpi(_POINTS_PER_INCH)
                engine.execute(figure)
                figure.set_layout_engine(None)
        pdfs[name] = to_pdf(figure)
    return pdfs


def to_png(figure: Figure) -> bytes:
    """The figure as a picture for a web page."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=200)
    return buffer.getvalue()
