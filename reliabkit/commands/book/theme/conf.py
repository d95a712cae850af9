"""Sphinx's settings for the book."""

from typing import Any

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.highlighting import lexers

project = html_title = "reliabkit"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.githubpages"]

nb_execution_mode = "off"
nb_merge_streams = True
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
nb_render_markdown_format = "myst"
# Parse Markdown as Jupyter does: a line may start with %, and "$5 or $10" is not a formula.
myst_enable_extensions = ["amsmath", "dollarmath", "strikethrough", "tasklist"]
myst_disable_syntax = ["myst_line_comment", "myst_target", "myst_block_break"]
myst_dmath_allow_digits = False
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "none"
lexers["csv"] = TextLexer()
smartquotes = False  # they would turn --flag into a dash

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# Render parameters as plain lists. Sphinx's own fields would split "p, q" and guess at links.
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

mathjax_path = "../mathjax/MathJax.js"
mathjax2_config = {
    "config": ["TeX-AMS-MML_HTMLorMML-full.js"],
    # Typeset only what MyST marked as a formula, so that a dollar sign in a name is left alone.
    "tex2jax": {"ignoreClass": "bd-container", "processClass": "math"},
    "HTML-CSS": {
        "availableFonts": [],
        "preferredFont": None,
        "webFont": "STIX-Web",  # the one that is bundled
        "imageFont": None,
        "linebreaks": {"automatic": True},
    },
    "positionToHash": False,  # book.js keeps the reader's place
    "messageStyle": "none",
    "showMathMenu": False,
    "fast-preview": {"disabled": True},
}
myst_update_mathjax = False

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,  # it would give the page's source, not the notebook
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # the sidebar has the search
    "footer_content_items": [],
    "show_toc_level": 2,
}
html_context = {"default_mode": "light"}  # the figures are on white
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = [("book.js", {"priority": 400}), "glossary.js"]  # book.js precedes MathJax
html_copy_source = False
html_use_index = False
html_domain_indices = False


def setup(app: Sphinx) -> None:
    def with_dashes(*arguments: Any) -> None:
        lines = arguments[-1]
        lines[:] = [line.replace(" -- ", " – ") for line in lines]

    app.set_html_assets_policy("always")  # Sphinx cannot see the formulas in a scorecard's HTML
    app.connect("autodoc-process-docstring", with_dashes, priority=900)  # after napoleon
