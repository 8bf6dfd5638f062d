"""Equations as MathML, which browsers draw without a script or a font from the network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator


def _visit(writer: HTML5Translator, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    latex = re.sub(r"\\arg\b", r"\\mathrm{arg}\\,", node.astext())  # which the converter lacks
    mathml = convert(latex, display=display)
    mathml = mathml.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")  # \sim is a relation
    for command in re.findall(r"\\[A-Za-z]+", mathml):
        logging.getLogger(__name__).warning(f"unknown LaTeX command {command}", location=node)
    writer.body.append(f'<div class="math">{mathml}</div>' if display == "block" else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
