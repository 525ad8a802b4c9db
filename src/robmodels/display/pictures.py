"""Draws a plot into an HTML image that carries its own data."""

import base64
import io
from collections.abc import Callable
from threading import Lock
from typing import TYPE_CHECKING

from robmodels.base.errors import RobmodelsError
from robmodels.display import page, plotting
from robmodels.display.summary import escaped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 96  # a CSS inch
_drawing = Lock()  # matplotlib's fonts and settings are shared between threads


def picture(plot: Callable[[], "Figure"], description: str, as_vectors: bool = False) -> str:
    """With ``as_vectors`` the browser sets the text, so any script shows, but size grows with data.

    A result that cannot be drawn gives a sentence that says why.
    """
    with _drawing, plotting.off_screen():
        try:
            figure = plot()
            kind, content = ("svg+xml", _svg(figure)) if as_vectors else ("png", _png(figure))
        except (RobmodelsError, ValueError, OverflowError) as error:
            return page.paragraph(f"There is no plot. {error}")
    width, height = (round(inches * _DOTS_PER_INCH) for inches in figure.get_size_inches())
    return (
        f'<img alt="{escaped(description)}" width="{width}" height="{height}" '
        f'src="data:image/{kind};base64,{base64.b64encode(content).decode()}">'
    )


def _png(figure: "Figure") -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(_DOTS_PER_INCH)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    # A plot has few colours, and a palette makes its file a third of the size.
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    file = io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()


def _svg(figure: "Figure") -> bytes:
    import matplotlib

    file = io.BytesIO()
    # A fixed salt and no date, so that the same results give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "robmodels"}):
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()
