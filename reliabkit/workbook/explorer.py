"""Sliders that redraw a figure."""

from collections.abc import Callable
from typing import Any


def explore(draw: Callable[..., Any], **controls: Any) -> None:
    """Show a control for each keyword, over the figure that `draw` makes of their values.

    Parameters
    ----------
    draw : function
        Takes the keywords, and returns a Figure, Axes or a sequence of Axes.
    **controls
        `(low, high, step, start)` for a slider, or a list of choices.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> explore(lambda p: plt.plot([0, p]), p=(0, 1, 0.1, 0.5))  # doctest: +ELLIPSIS
    {...'[Sliders for p. Run this cell in JupyterLab to move them.]'...}
    """
    from IPython.display import display

    # Not an Output widget, whose displays nbval and papermill would take for the cell's own.
    panel = _panel(draw, controls)
    text = f"[Sliders for {', '.join(controls)}. Run this cell in JupyterLab to move them.]"
    display(panel._repr_mimebundle_() | {"text/plain": text}, raw=True)


def _panel(draw: Callable[..., Any], controls: dict[str, Any]) -> Any:
    import ipywidgets as widgets

    from reliabkit.plots.style import png

    wide = {"style": {"description_width": "9em"}, "layout": {"width": "34em"}}
    made = {}
    for name, control in controls.items():
        if isinstance(control, list):
            made[name] = widgets.Dropdown(options=control, description=name, **wide)
        else:
            low, high, step, start = control
            made[name] = widgets.FloatSlider(
                start,
                min=low,
                max=high,
                step=step,
                description=name,
                continuous_update=False,
                **wide,
            )
    picture, message = (
        widgets.Image(format="png", layout={"align_self": "flex-start"}),
        widgets.Label(),
    )

    def redraw(_: object = None) -> None:
        try:
            picture.value, message.value = (
                png(draw(**{name: each.value for name, each in made.items()})),
                "",
            )
        except ValueError as error:  # JupyterLab would hide it in its log
            message.value = str(error)

    for each in made.values():
        each.observe(redraw, "value")
    picture.value = png(draw(**{name: each.value for name, each in made.items()}))
    return widgets.VBox([*made.values(), message, picture])
