"""Sphinx's settings for the manual. docs/developing.md has the command."""

import tomllib
from pathlib import Path

from pygments.lexers import PythonLexer
from sphinx.highlighting import lexers

_PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))

project = "vixtail"
release = _PROJECT["project"]["version"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
# `name` in a docstring links to that object if there is one, and is plain code otherwise.
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
# A method that a subclass only implements is described once, on its base class.
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
python_use_unqualified_type_names = True

# Pygments has no lexer for Snakemake, whose rules read well enough as Python.
lexers["snakemake"] = PythonLexer()

html_title = f"vixtail {release}"
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {"**": ["about.html", "searchfield.html", "navigation.html"]}
html_theme_options = {
    "description": _PROJECT["project"]["description"],
    "page_width": "1240px",
    "sidebar_width": "260px",
    "body_max_width": "none",
    "font_family": "system-ui, sans-serif",
    "font_size": "16px",
    "code_font_size": "0.85em",
}
