# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures as PGF, whose text LaTeX sets in the paper's own font.

Matplotlib runs LaTeX to measure that text. Its own font is a little wider than a paper's, so we
measure with that, and need no LaTeX.
"""

import io
import re
import unicodedata
from typing import Any

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pgf import RendererPgf
from matplotlib.figure import Figure

_SPELLINGS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


def _greek(found: re.Match[str]) -> str:
    """pdfLaTeX has these letters only in formulas."""
    name = unicodedata.name(found[0]).split()[-1].lower().replace("lamda", "lambda")
    if name == "omicron":
        return "o"
    return rf"\ensuremath{{\{name.title() if found[0].isupper() else name}}}"


class _Renderer(RendererPgf):
    get_text_width_height_descent = RendererBase.get_text_width_height_descent

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if not ismath:
            s = re.sub(r"[\\~^_&#$%{}]", lambda found: _SPELLINGS.get(found[0], "\\" + found[0]), s)
            s = re.sub("[\u03b1-\u03c9ΓΔΘΛΞΠΣΦΨΩ]", _greek, s)
        super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)


def to_pgf(figure: Figure) -> str:
    width, height = figure.get_size_inches()
    text = io.StringIO()
    text.write(
        "% Include this with \\usepackage{pgf} and \\input{FILE.pgf}.\n"
        "\\begingroup\\makeatletter\\providecommand{\\mathdefault}[1]{#1}\\begin{pgfpicture}%\n"
        f"\\pgfpathrectangle{{\\pgfpointorigin}}{{\\pgfqpoint{{{width:f}in}}{{{height:f}in}}}}%\n"
        "\\pgfusepath{use as bounding box, clip}%\n"
    )
    with matplotlib.rc_context({"pgf.rcfonts": False}):
        figure.draw(_Renderer(figure, text))
    # Without a family of its own, the text has the paper's.
    return text.getvalue().replace(r"\sffamily", "") + "\\end{pgfpicture}\\makeatother\\endgroup%\n"
