"""A figure of several panels, which is a file by itself."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from derive.render.figures.lines import STYLES
from derive.render.figures.sheet import HEIGHT, WIDTH, saved

MOST_PANELS = 12


def panels(count: int, height: float = HEIGHT, below: float = 0) -> list[Axes]:
    across = 1 if count == 1 else 2 if count <= 8 else 3
    down = -(-count // across)
    size = across * WIDTH / 72, (down * height + below) / 72
    figure = Figure(size, layout="constrained")
    return [figure.add_subplot(down, across, k + 1) for k in range(count)]


def line_style(k: int) -> dict[str, Any]:
    """Once the styles are used up, colours and dashes are paired anew."""
    count = len(STYLES)
    return {"color": STYLES[k % count][0], "linestyle": STYLES[(k + k // count) % count][1]}


def figure_files(axes: Axes, name: str) -> dict[str, bytes]:
    drawing = saved(axes, name)
    return {f"{name}.pdf": drawing.pdf, f"{name}.svg": drawing.svg.encode()}
