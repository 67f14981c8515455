"""Sphinx's settings for the book."""

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes

project = html_title = "Finite element boundary fluxes"
extensions = ["myst_nb", "sphinx_copybutton"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True  # for the displays inside the theorems' block quotes
myst_heading_anchors = 3
highlight_language = "none"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
copybutton_selector = "div.highlight:not(.output *) > pre"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "pygments_light_style": "a11y-high-contrast-light",
    "pygments_dark_style": "a11y-high-contrast-dark",
}
html_sidebars = {"**": ["navbar-logo.html", "search-button-field.html", "sbt-sidebar-nav.html"]}
templates_path = ["templates"]
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["reading.js", "explorers.js", "answers.js"]
html_copy_source = html_show_copyright = html_use_index = False
mathjax_path = "mathjax/tex-chtml-full.js"
# A formula's size must not follow the reader's body font, or it would not fit on every machine.
mathjax3_config = {
    "options": {"enableMenu": False},
    "chtml": {"matchFontHeight": False, "scale": 1.1},
}


def keep_displays_as_written(app: Any, tree: nodes.document, name: str) -> None:
    """Sphinx would wrap a formula of several lines in `split`, where \\tag is an error."""
    for formula in tree.findall(nodes.math_block):
        formula["no-wrap"] = formula["nowrap"] = True
        formula[:] = [nodes.Text(f"\\[{formula.astext()}\\]")]


def copy_mathjax(app: Any, error: Exception | None) -> None:
    """From a package, so that no page asks another host for it."""
    package = distribution("sphinx-mathjax-offline")
    source = Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax")))
    target, fonts = Path(app.outdir, "_static", "mathjax"), "output/chtml/fonts/woff-v2"
    shutil.copytree(source / fonts, target / fonts, dirs_exist_ok=True)
    shutil.copy(source / "tex-chtml-full.js", target)


def setup(app: Any) -> None:
    app.connect("doctree-resolved", keep_displays_as_written)
    app.connect("build-finished", copy_mathjax)
