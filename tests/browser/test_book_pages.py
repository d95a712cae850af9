"""The book, as a reader sees it."""

import pytest
from playwright.sync_api import expect

from reliabkit.commands.book.building import open_book
from reliabkit.workbook.catalogue import find_notebook, read_notebook, series

PHONE = 390

# The formulas that run past the screen or their box, with no sign that the box scrolls.
CUT_OFF = """() => [...document.querySelectorAll("article .MathJax")].filter(formula => {
    let box = formula.parentElement;
    const spills = () => getComputedStyle(box).overflowX == "visible";
    while (box.parentElement && spills()) box = box.parentElement;
    const edge = Math.min(box.getBoundingClientRect().right, innerWidth);
    const isCut = formula.querySelector(".math").getBoundingClientRect().right > edge + 3;
    const signs = ["::before", "::after"].map(side => getComputedStyle(box, side).content);
    return isCut && !signs.join().includes("Scroll");
}).map(formula => formula.textContent)"""

# The outputs' texts whose contrast is under 4.5 to 1, which WCAG 2 asks for.
FAINT = """() => {
    const channels = colour => colour.match(/[\\d.]+/g).map(Number);
    const luminance = colour => [0.2126, 0.7152, 0.0722].reduce((sum, weight, k) =>
        sum + weight * ((channels(colour)[k] / 255 + 0.055) / 1.055) ** 2.4, 0.05);
    const background = element => {
        const colour = getComputedStyle(element).backgroundColor;
        return channels(colour)[3] < 0.5 ? background(element.parentElement) : colour;
    };
    return [...document.querySelectorAll(".text_html *, .scorecard *")].filter(element => {
        if (element.children.length || !element.textContent || !element.offsetWidth) return false;
        const ratio = luminance(getComputedStyle(element).color) / luminance(background(element));
        return Math.max(ratio, 1 / ratio) < 4.5;
    }).map(element => element.textContent);
}"""


def typeset(page):
    """The page, once MathJax has finished with it."""
    is_done = "window.MathJax?.Hub?.Startup.signal.posted.some(message => message == 'End')"
    page.wait_for_function(is_done, polling=100, timeout=120_000)
    return page


def open_result(page, query, result="#search-results li a"):
    """Search from the front page as a reader does, and follow the first such result."""
    page.locator(".search-button__button:visible").first.click()
    page.locator("#pst-search-dialog input").fill(query)
    page.keyboard.press("Enter")
    page.locator(result).first.click()
    page.wait_for_url(lambda address: "search.html" not in address)
    return typeset(page)


@pytest.mark.parametrize("is_served, width", [(False, 1366), (True, PHONE)])
def test_a_search_for_saidi_opens_its_definition(book, visit, serve, is_served, width):
    page = open_result(visit(serve(book) if is_served else book / "index.html", width), "SAIDI")
    assert "16_outages.html" in page.url
    expect(page.locator("section:target strong", has_text="SAIDI").first).to_be_in_viewport()


@pytest.mark.parametrize(
    "query, term",
    [
        ("minimal cuts", "Minimal cut"),
        ("bdd", "Binary decision diagram (BDD)"),
        ("clopper-pearson", "Clopper–Pearson interval"),
        ("reliability", "Reliability"),
    ],
)
def test_a_term_is_the_first_result_however_it_is_typed(book, visit, query, term):
    page = visit(f"{(book / 'search.html').as_uri()}?q={query}")
    expect(page.locator("#search-results li a").first).to_have_text(term)


def test_a_word_outside_the_glossary_is_found_within_its_page(book, visit):
    page = open_result(visit(book / "index.html"), "Samaniego", "#search-results a[href*='18_']")
    expect(page.locator("article p", has_text="Samaniego").first).to_be_in_viewport()


def test_the_pages_of_a_run_offer_the_terms_of_its_notebooks(visit, tmp_path):
    path = find_notebook("14")
    with open_book(tmp_path) as write:
        assert write({path.stem: read_notebook(path)}) == []
    page = open_result(visit(tmp_path / "index.html"), "unserved demand")
    expect(page.locator("section:target strong", has_text="unserved").first).to_be_in_viewport()


@pytest.mark.parametrize("name", ["scorecard", *(path.stem for path in series())])
def test_a_page_can_be_read_on_a_phone_in_the_dark(book, visit, name):
    page = visit(book / f"{name}.html", PHONE)
    # Both checks share one visit, since typesetting is what takes the time.
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    typeset(page).evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    page.evaluate("async () => { for (const _ of 'abc') await new Promise(requestAnimationFrame) }")
    excess = page.evaluate("document.documentElement.scrollWidth - innerWidth")
    assert (page.evaluate(CUT_OFF), page.evaluate(FAINT), excess) == ([], [], 0)


def test_a_formula_in_a_table_stays_on_one_line(book, visit):
    page = typeset(visit(book / "16_outages.html"))
    formula = page.locator("tr", has_text="interruption frequency index").locator(".MathJax .math")
    assert formula.bounding_box()["height"] < 32


def test_a_scorecard_row_in_a_lesson_reaches_its_section(book, visit):
    page = typeset(visit(book / "04_asset_centrality.html"))
    page.locator("table.scorecard a[href^='#']").first.click()
    expect(page.locator("section:target > :is(h2, h3, h4)").first).to_be_in_viewport()
