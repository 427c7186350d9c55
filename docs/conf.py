"""Sphinx's settings. `make docs` builds the site, and needs no network."""

import sys
from pathlib import Path

import effdf

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "effdf"
release = effdf.__version__
copyright = "The effdf developers, under the MIT licence"

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    # These three are in _site/.
    "docstring_reference",
    "plain_markdown",
    "offline_math",
]
exclude_patterns = ["_site", "examples"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # so that parameters which share a description stay together
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"effdf {release}"
html_math_renderer = "mathml"
html_static_path = ["_site/style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_sidebars = {"index": []}
html_theme_options = {
    "navbar_align": "left",
    "secondary_sidebar_items": ["page-toc"],
    "footer_start": ["copyright"],
    "footer_end": [],
}
