"""The workbook's one figure style, and the way that a notebook shows a figure."""

from base64 import b64encode
from functools import partial
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness:
# blue, vermilion, green, orange, purple, sky blue, black, grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#999999")
# Text stays text in a vector file. Journals refuse matplotlib's default, the Type 3 font.
_REAL_TEXT: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
_SAVE_HOOK = f"{__name__}:_save_shown_if_blank"
STYLE: Any = _REAL_TEXT | {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "figure.figsize": (6.4, 3.8),
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "viridis",
    "legend.frameon": False,
}


class _Kernel:
    """What this process remembers between figures."""

    shown: Figure | None = None  # the latest figure given to `show`
    vectors: tuple[str, Path] | None = None  # the arguments of `keep_vectors`


def use_style() -> None:
    """Give every later figure the workbook's style.

    Examples
    --------
    >>> use_style()
    >>> plt.rcParams["axes.grid"]
    True
    """
    plt.rcParams.update(STYLE)


def show(drawing: Any, name: str, alt: str) -> None:
    """Show a figure in a notebook, under the name that `reliabkit run` saves it by.

    The figure is closed, but ``plt.savefig`` still saves it until another is drawn.

    Parameters
    ----------
    drawing : Figure, Axes or a sequence of Axes
    name : str
        The file name without its ending, as NN_subject.
    alt : str
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> show(plt.subplots()[1], "00_empty", "Empty axes.")  # doctest: +ELLIPSIS
    {...'[Figure 00_empty: Empty axes.]'...}
    """
    data = {
        "image/png": b64encode(png(drawing)).decode(),
        "text/plain": f"[Figure {name}: {alt}]",
    }
    display(data, raw=True, metadata={"figure": name, "image/png": {"alt": alt}})
    _Kernel.shown = np.ravel(drawing)[0].figure
    if _SAVE_HOOK not in plt.rcParams["figure.hooks"]:
        plt.rcParams["figure.hooks"] = [*plt.rcParams["figure.hooks"], _SAVE_HOOK]


def _save_shown_if_blank(figure: Figure) -> None:
    """A hook for each new figure. After `show`, ``plt.savefig`` makes a blank one, and saves it."""
    vars(figure)["savefig"] = partial(_savefig, figure)


def _savefig(figure: Figure, *arguments: Any, **options: Any) -> None:
    if _Kernel.shown is not None and figure.get_children() == [figure.patch]:
        plt.close(figure)
        figure = _Kernel.shown
    Figure.savefig(figure, *arguments, **options)


def keep_vectors(suffix: str, folder: str) -> None:
    """From now on, `png` also writes a "pdf" or an "svg" into `folder`, named by the PNG's hash."""
    _Kernel.vectors = suffix, Path(folder)


def png(drawing: Any) -> bytes:
    """Render a Figure, or that of some Axes, and close it."""
    figure = np.ravel(drawing)[0].figure
    image = BytesIO()
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})  # savefig draws twice
    if _Kernel.vectors:
        suffix, folder = _Kernel.vectors
        with plt.rc_context(_REAL_TEXT):
            Figure.savefig(figure, folder / f"{sha256(image.getvalue()).hexdigest()}.{suffix}")
    plt.close(figure)
    return image.getvalue()


def plain(text: object) -> str:
    """A user's text, escaped so that matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")
