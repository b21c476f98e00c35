"""Figures in one style. matplotlib is an extra, and users' text is never read as markup."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tagpipe.errors import UsageError
from tagpipe.files.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def check_plot(path: str) -> str:
    """The format that the name asks for. Call it before long work."""
    from importlib.util import find_spec

    form = os.path.splitext(path)[1][1:].lower()
    if form not in _FORMATS:
        raise UsageError(f"the name of a plot must end in .png, .svg or .pdf, and {path} does not")
    if find_spec("matplotlib") is None:
        raise UsageError("a plot needs matplotlib: pip install matplotlib")
    return form


def use_log_x(axes: "Axes", steps: tuple[int, ...] = (1,)) -> None:
    """With plain numbers, since the default labels are markup."""
    from matplotlib.ticker import LogLocator

    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


@contextmanager
def figure(path: str, width: float = 7.0, height: float = 4.2) -> Iterator["Figure"]:
    """A figure to draw on, saved when the block ends."""
    form = check_plot(path)
    import matplotlib
    from matplotlib.figure import Figure

    style = {
        "text.parse_math": False,
        "svg.hashsalt": "tagpipe",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.alpha": 0.3,
        "legend.frameon": False,
    }
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing = Figure((width, height), dpi=130, layout="constrained")
        yield drawing
        with write_atomically(path) as stream:
            drawing.savefig(stream, format=form, metadata=undated)
