"""What every plot shares. Figures are made without pyplot, so they need no display and leave no global state."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from driftplan.errors import InputError
from driftplan.report.terminal import one_line

# Told apart by colour-blind readers too.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#666666"


def panels(axes: Axes | Sequence[Axes] | None, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """The caller's axes with their figure, or a new figure with a grid of them."""
    if axes is None:
        figure = Figure(figsize=(4.0 + 3.6 * columns, 1.6 + 2.6 * rows), layout="constrained")
        made = list(figure.subplots(rows, columns, squeeze=False).ravel())
        for panel in made:
            panel.grid(alpha=0.25)
            panel.spines[["top", "right"]].set_visible(False)
        return figure, made
    given = list(np.ravel(np.asarray(axes, dtype=object)))
    if len(given) != rows * columns:
        raise InputError(f"axes holds {len(given)} axes, but this plot needs {rows * columns}")
    return given[0].figure.figure, given


def literal(text: object) -> str:
    """User text that Matplotlib will not read as mathematics."""
    return one_line(text).replace("$", r"\$")


def render(figure: Figure, extension: str) -> bytes:
    """The figure as the content of a ".png" or ".svg" file."""
    content = io.BytesIO()
    figure.savefig(content, format=extension[1:], dpi=130, metadata={"Date": None} if extension == ".svg" else None)
    return content.getvalue()
