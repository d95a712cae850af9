"""The reports in Chromium: their map under a mouse and a finger, on a phone, and on paper."""

import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest
from playwright.sync_api import Page, expect

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.report.page import write_report
from reliabkit.report.supply import supply_report

ROOT = Path(__file__).parents[2]
NET6 = ROOT.parent / "shared/data/epanet/Net6.inp"
COMMANDS = {
    "outages": "outages @mains --nodes @junctions --devices @valves --per-km 0.07 --repair-hours 8",
    "earthquake": "earthquake @town_mains --nodes @town_nodes --fragility @town_fragility "
    "--magnitude 7 --epicentre 20 -5",
    "terminals": "analyze @pipes --terminals Reservoir Hospital",
}
MARKUP = "</script><b>x</b> $$y$$ @{z}"
PLOT = "Bokeh.index.roots[0]"
expect.set_options(timeout=10_000)


@pytest.fixture(scope="module")
def reports(tmp_path_factory) -> dict[str, Path]:
    """The README's three reports, and one on supply along a line, with awkward names."""
    folder = tmp_path_factory.mktemp("reports")
    for name, command in COMMANDS.items():
        words = [
            str(ROOT / f"notebooks/data/example_{word[1:]}.csv") if word[0] == "@" else word
            for word in command.split()
        ]
        main([*words, "--out", str(folder / name)])
    G = nx.path_graph(["well", *range(1, 150), "W" * 70, MARKUP])
    nx.set_node_attributes(G, {node: (k, k % 2) for k, node in enumerate(G)}, "pos")
    G.nodes["well"]["pos"] = (101, 102)  # one long link, at nearly 45°
    G.edges["well", 1]["name"] = "7"  # and it has a node's name
    write_report(supply_report(rk.supply(G, ["well"], q=0.01)), folder / "supply")
    return {name: folder / name / "report.html" for name in [*COMMANDS, "supply"]}


def at_the_map(page: Page) -> tuple[float, float]:
    """Scroll the map into view once it is drawn, and return its middle on the screen."""
    page.wait_for_function(f"() => window.Bokeh && {PLOT}?.is_idle")
    page.evaluate(f"{PLOT}.el.scrollIntoView()")
    settle(page)
    box = page.evaluate(f"{PLOT}.el.getBoundingClientRect()")
    return box["x"] + box["width"] / 2, box["y"] + 150


def settle(page: Page) -> None:
    page.evaluate(
        "async () => { for (let k = 0; k < 6; k++) await new Promise(requestAnimationFrame) }"
    )


def scales(page: Page) -> list[float]:
    """The map's units to a pixel, across and up."""
    settle(page)
    return page.evaluate(
        f"() => {{ const {{x_range: x, y_range: y, bbox}} = {PLOT}.frame;"
        "return [(x.end - x.start) / bbox.width, (y.end - y.start) / bbox.height] }"
    )


def on_screen(page: Page, x: float, y: float) -> list[float]:
    return page.evaluate(
        f"([x, y]) => {{ const {{frame, el}} = {PLOT}, box = el.getBoundingClientRect();"
        "return [box.x + frame.x_scale.compute(x), box.y + frame.y_scale.compute(y)] }",
        [x, y],
    )


def zoom_in(page: Page) -> None:
    page.mouse.move(*at_the_map(page))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")


def find(page: Page, name: str) -> None:
    page.get_by_role("searchbox").fill(name)
    page.keyboard.press("Enter")


def test_the_wheel_scrolls_the_page_unless_the_reader_asks_to_zoom(reports, visit):
    page = visit(reports["outages"])
    page.mouse.move(*at_the_map(page))
    whole, top = scales(page), page.evaluate("scrollY")
    page.mouse.wheel(0, 60)
    page.wait_for_function("top => scrollY > top", arg=top, timeout=5000)
    assert scales(page) == whole

    zoom_in(page)
    assert (closer := scales(page))[0] < 0.8 * whole[0]
    page.mouse.click(*at_the_map(page))
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, -200)
    assert scales(page)[0] < 0.8 * closer[0]
    for _ in range(6):
        page.mouse.wheel(0, 400)
        settle(page)
    assert scales(page) == pytest.approx(whole), "the network must not shrink to a blob"
    assert page.evaluate("scrollY") == top

    page.mouse.move(5, 5)  # leaving the map gives the wheel back
    page.mouse.move(*at_the_map(page))
    page.mouse.wheel(0, 60)
    page.wait_for_function("top => scrollY > top", arg=top, timeout=5000)


def test_a_finger_scrolls_the_page_until_it_taps_the_map(reports, visit):
    page = visit(reports["outages"], 390, 800, has_touch=True, is_mobile=True)
    screen = page.context.new_cdp_session(page)

    def swipe() -> tuple[bool, bool]:
        """Whether the page moved, and whether the map did."""
        x, y = at_the_map(page)
        state = f"[scrollY, {PLOT}.frame.y_range.start]"
        before = page.evaluate(state)
        for kind, rise in [("touchStart", 0), *(("touchMove", 20 * k) for k in range(1, 6))]:
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y + 50 - rise}]}
            screen.send("Input.dispatchTouchEvent", touch)
        page.wait_for_timeout(200)  # a finger that rests before it lifts does not fling the page
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        settle(page)
        after = page.evaluate(state)
        return after[0] != before[0], after[1] != before[1]

    assert swipe() == (True, False)
    page.touchscreen.tap(*at_the_map(page))
    assert swipe() == (False, True)
    page.locator("figcaption").first.tap()
    assert swipe() == (True, False)


def test_narrowing_a_zoomed_window_keeps_the_aspect(reports, visit):
    page = visit(reports["outages"])
    zoom_in(page)
    scale, _ = scales(page)
    page.set_viewport_size({"width": 600, "height": 768})
    page.wait_for_function(f"() => {PLOT}.frame.bbox.width < 600")
    assert scales(page) == pytest.approx([scale, scale], rel=0.01)


def test_a_links_tooltip_is_at_the_pointer(reports, visit):
    page = visit(reports["supply"])
    at_the_map(page)
    step = 1e6 / 150  # the drawing's extent, over the network's
    x, y = on_screen(page, 60 * step, 61.6 * step)
    page.mouse.move(x := x + 2, y)  # no hand is exactly on the line
    tooltip = page.locator(".bk-Tooltip", has_text="7 (well, 1)")
    expect(tooltip).to_be_visible()
    box = tooltip.bounding_box()
    assert box["x"] - 20 < x < box["x"] + box["width"] + 20
    assert box["y"] - 20 < y < box["y"] + box["height"] + 20


@pytest.mark.parametrize("width", [1366, 390])
def test_the_top_parts_are_named_and_no_name_covers_another(reports, visit, width):
    page = visit(reports["earthquake"], width)
    at_the_map(page)
    labels = page.locator(".map .label")
    for name in "Summit", "Well pumps", "West pumps", "East pumps", "P3":
        expect(labels.filter(has_text=name)).to_be_visible(timeout=2000)
    boxes = labels.evaluate_all("all => all.map(label => label.getBoundingClientRect())")
    for k, a in enumerate(boxes):
        assert a["left"] >= 0 and a["right"] <= width
        for b in boxes[:k]:
            assert min(a["right"], b["right"]) < max(a["left"], b["left"]) or min(
                a["bottom"], b["bottom"]
            ) < max(a["top"], b["top"])


def test_a_pump_has_a_colour_and_the_figure_of_its_row(reports, visit):
    page = visit(reports["earthquake"])
    at_the_map(page)
    row = page.locator("tr", has_text="Well pumps").first
    share = row.locator("td").nth(-2).inner_text()
    x, y = page.evaluate(
        f"() => {{ const {{data}} = {PLOT}.model.renderers.at(-1).data_source;"
        "const k = data.name.indexOf('Well pumps'); return [data.x[k], data.y[k]] }"
    )
    x, y = on_screen(page, x, y)
    # Left of the centre, where the pump's own links do not reach.
    red, green, *_ = page.evaluate(
        f"([x, y]) => {{ const box = {PLOT}.el.getBoundingClientRect();"
        f"return [...{PLOT}.export().ctx.getImageData(x - box.x - 3, y - box.y, 1, 1).data] }}",
        [x, y],
    )
    assert red < 60 and green < 60, "the greatest share is nearly black"
    page.mouse.move(x, y)
    expect(page.locator(".bk-Tooltip", has_text="Node")).to_contain_text(share)


def test_a_part_is_found_by_its_name_which_stays_text(reports, visit):
    page = visit(reports["supply"])
    at_the_map(page)
    whole, said = scales(page)[0], page.get_by_role("status")
    expect(page.get_by_role("searchbox")).to_be_visible(timeout=2000)
    find(page, "75")
    expect(said).to_contain_text("probability of being cut off: 0.529")  # 1 - 0.99 ** 75
    expect(page.locator(".label", has_text="Node 75")).to_be_visible()
    assert scales(page)[0] < whole
    find(page, "7")
    expect(said.locator("b")).to_have_text(["Node 7", "Link 7 (well, 1)"])
    find(page, "LINK 7")
    expect(said.locator("b")).to_have_text(["Link 7 (well, 1)"])
    find(page, MARKUP)
    expect(said.locator("b")).to_have_text([f"Node {MARKUP}"])
    expect(page.locator(".label", has_text=MARKUP).first).to_be_visible()
    find(page, "<i>none")
    expect(said).to_have_text("Nothing is named <i>none.")


@pytest.mark.parametrize("name", ["outages", "earthquake", "supply"])
def test_each_table_of_parts_leads_to_the_map(reports, visit, name):
    page = visit(reports[name])
    at_the_map(page)
    tables = page.locator("table:has(th > :text-matches('^(node|link|part|segment)$'))")
    assert tables.count() >= 3
    for table in tables.all():
        row = table.locator("tbody tr").first
        row.click()
        expect(page.locator(".map .plot")).to_be_in_viewport(timeout=5000)
        said, part = page.get_by_role("status").inner_text(), row.locator(".name").inner_text()
        assert part in said or (
            table.locator("th").first.inner_text() == "segment" and "marked" in said
        )


@pytest.mark.parametrize("name", [*COMMANDS, "supply"])
def test_no_report_is_wider_than_a_phone(reports, visit, name):
    page = visit(reports[name], 390)
    if name != "terminals":
        at_the_map(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def poppler(tool: str, *arguments: object) -> str:
    if not shutil.which(tool):
        pytest.skip(f"{tool}, of poppler-utils, is not installed")
    return subprocess.check_output([tool, *map(str, arguments)], encoding="utf-8")


@pytest.mark.parametrize("name", [*COMMANDS, "supply"])
def test_paper_has_each_figure_whole_and_under_its_heading(reports, visit, tmp_path, name):
    page, pdf = visit(reports[name]), tmp_path / "report.pdf"
    if name != "terminals":
        zoom_in(page)
        zoomed = scales(page)
    # For each section that opens with a figure, after a paragraph at most, that figure's number.
    openings = page.evaluate(
        """() => [...document.querySelectorAll("figure")].flatMap((figure, k) => {
          let above = figure.previousElementSibling;
          if (above.matches("p")) above = above.previousElementSibling;
          return above.matches("h2") ? [[above.textContent, k]] : [];
        })"""
    )
    headings = page.locator("h2").all_inner_texts()
    for paper in "Letter", "A4":
        page.pdf(path=pdf, format=paper, margin=dict.fromkeys(["top", "bottom"], "1cm"))
        text = poppler("pdftotext", "-layout", pdf, "-")
        sheets = [[x.strip() for x in each.strip().splitlines()] for each in text.split("\f")]
        images = [line.split() for line in poppler("pdfimages", "-list", pdf).splitlines()[2:]]
        sheet_of = [int(image[0]) - 1 for image in images if image[2] == "image"]
        assert len(sheet_of) == page.locator("figure").count()  # one cut in two is listed twice
        assert all(heading in sheets[sheet_of[k]] for heading, k in openings)
        assert not {lines[-1] for lines in sheets if lines} & set(headings)
        assert not any(word in text.lower() for word in ("scroll", "zoom", "click", "drag"))
    if name != "terminals":
        assert scales(page) == pytest.approx(zoomed), "printing must not lose the reader's place"


@pytest.mark.parametrize("options", [{"java_script_enabled": False}, {}])
def test_paper_and_a_browser_with_no_script_show_the_whole_network(reports, visit, options):
    page = visit(reports["outages"], **options)
    picture = page.get_by_alt_text("A map of the whole network.")
    if not options:
        expect(picture).to_be_hidden()
        page.emulate_media(media="print")
    expect(picture).to_be_visible(timeout=2000)
    expect(page.locator(".plot")).to_be_hidden()


@pytest.mark.skipif(not NET6.exists(), reason="the public networks are absent")
def test_the_worst_customer_of_net6_is_named(visit, tmp_path):
    main(["outages", str(NET6), "--per-km", "0.07", "--repair-hours", "8", "--out", str(tmp_path)])
    page = visit(tmp_path / "report.html")
    at_the_map(page)
    expect(page.locator(".label").first).to_contain_text("JUNCTION-3265", timeout=2000)
    whole = scales(page)[0]
    find(page, "junction-1000")
    expect(page.locator(".label").first).to_contain_text("JUNCTION-1000")
    assert scales(page)[0] < whole / 4
