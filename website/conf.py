"""Sphinx's settings. Neither the build nor the site uses the network."""

import importlib.metadata
from typing import Any

project = html_title = "tensorfill"
release = importlib.metadata.version(project)
html_title += f" {release}"

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
myst_heading_anchors = 3
myst_enable_extensions = ["attrs_block"]
smartquotes_action = "D"  # Dashes only.

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
add_module_names = False
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"
doctest_global_setup = "import numpy as np\nimport tensorfill"
doctest_show_successes = False

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
copybutton_exclude = ".linenos, .gp, .go"


def setup(app: Any) -> None:
    app.connect("doctree-read", _mark_cells)


def _mark_cells(app: Any, tree: Any) -> None:
    """Tell the style sheet how much text each cell of a table holds."""
    for cell in tree.findall(lambda node: node.tagname == "entry"):
        length = len(cell.astext())
        for name, fits in (("word", length <= 18), ("phrase", length > 32), ("prose", length > 90)):
            cell["classes"] += [name] * fits
