import reliabkit as rk
from reliabkit.papers import lifeline
from reliabkit.plots import enumeration


def test_each_panel_is_titled_by_its_set():
    G = lifeline.bridge()
    sets = rk.minimal_paths(G, "s", "t")[:1], rk.minimal_cuts(G, "s", "t")[:1]
    figure = enumeration.draw_paths_and_cuts(G, *sets)
    assert [ax.get_title() for ax in figure.axes] == ["Path e1, e2", "Cut e1, e4"]


def test_errors_of_the_bounds_are_signed():
    right = enumeration.plot_bounds([0.5], exact=[0.5], lower=[0.25], upper=[1.0])[1]
    assert [line.get_ydata()[0] for line in right.lines] == [0, 0.5, -0.25]


def test_every_system_names_four_links():
    for ax in enumeration.draw_systems().axes:
        assert {f"$x_{i}$" for i in range(1, 5)} <= {text.get_text() for text in ax.texts}
