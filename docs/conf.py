"""Sphinx's settings for the site. `make_site.py` gives it the pages."""

from importlib import metadata

from numpy.typing import ArrayLike
from sphinx.util.typing import stringify_annotation

project = html_title = "robustline"
release = metadata.version("robustline")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # A browser cannot fetch summaries from a site on its own disk.
smartquotes = False  # They would turn the two hyphens of a flag into a dash.

myst_heading_anchors = 4  # The pages link to headings in the way that code hosts do.

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"
add_module_names = False
default_role = "code"  # Docstrings mark code with single backticks.
napoleon_use_ivar = True
napoleon_custom_sections = [("Inputs", "params_style"), ("Measures", "params_style")]


def shorten_array_type(app, what, name, thing, options, signature, result):
    """Written out, numpy's `ArrayLike` fills three lines."""
    if signature:
        signature = signature.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike")
    return signature, result


def setup(app):
    app.connect("autodoc-process-signature", shorten_array_type)
