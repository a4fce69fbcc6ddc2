"""The manual as a site. In the project's folder: sphinx-build -W -c docs . build/site

The pages are the repository's own Markdown files, so their links work in both places.
"""

import re
import shutil
from pathlib import Path

import vtkhhd

project = "vtkhhd"
author = copyright = "The vtkhhd authors"
release = vtkhhd.__version__

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "data", "data/README.md", "docs", "docs/*.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # they would turn a flag's two hyphens into a dash
highlight_language = "text"

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_generate = False
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"vtkhhd {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
toc_object_entries_show_parents = "hide"


def navigation(readme):
    """From the README's tables of pages, so that a page that they lack fails the build."""
    trees = []
    for part in readme.partition("\n## Documentation\n")[2].split("\n## ")[0].split("\n### ")[1:]:
        pages = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", part))
        trees += ["```{toctree}", ":hidden:", f":caption: {part.splitlines()[0]}", "", *pages, "```", ""]
    return "\n".join(["", *trees])


def add_what_markdown_lacks(app, page, source):
    if page == root_doc:
        source[0] += navigation(source[0])
    script = re.compile(r"^Script: \[.*\]\((.*\.py)\)$", re.M)
    source[0] = script.sub(r"\g<0>\n\n```{literalinclude} \1\n:language: python\n```", source[0])


def add_index(app, error):
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_what_markdown_lacks)
    app.connect("build-finished", add_index)
