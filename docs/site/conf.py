"""Sphinx's settings. make_site.py gathers the sources, and runs Sphinx on them."""

project = html_title = "UAVCorridor"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "site_math",
    "site_reference",
]

# Markdown as GitHub reads it.
myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
smartquotes = False
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # GitHub shows such a block plain too

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
python_maximum_signature_line_length = 84
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
