"""Moving a control redraws the picture."""

import matplotlib.pyplot as plt

from reliabkit import InputError
from reliabkit.plots.style import png
from reliabkit.workbook.explorer import _panel


def draw(p, n=2, style="-"):
    if p == 1:
        raise InputError("p is 1")
    ax = plt.subplots(figsize=(1, 1))[1]
    ax.plot([p**k for k in range(n)], style)
    return ax


def test_each_control_redraws_the_picture():
    controls = {"p": (0, 1, 0.1, 0.5), "n": (2, 9, 1, 3), "style": ["-", "o"]}
    p, n, style, _, picture = _panel(draw, controls).children
    pictures = [bytes(picture.value)]
    for control, value in [(p, 0.2), (n, 5), (style, "o")]:
        control.value = value
        pictures.append(bytes(picture.value))
    assert len(set(pictures)) == 4
    assert pictures[0] == png(draw(0.5, 3)) and pictures[-1] == png(draw(0.2, 5, "o"))


def test_a_start_beyond_the_slider_is_kept():
    assert _panel(draw, {"p": (0, 1, 0.1, 7.0)}).children[0].value == 7


def test_an_error_replaces_the_picture_until_the_next_move():
    p, message, picture = _panel(draw, {"p": (0, 1, 0.1, 0.5)}).children
    p.value = 1
    assert (message.value, picture.layout.visibility) == ("InputError: p is 1", "hidden")
    p.value = 0.3
    assert (message.value, picture.layout.visibility) == ("", "visible")
