"""Reading what the display functions show."""

import html
import re

from matplotlib.text import Text

AWKWARD = r"""<script>a|b *c* $d$ #e @f "g" 'h' \i é {{< j >}} `k` [l](m) _n_ &amp; -- ... ~o~ ^p^"""


def plain(markdown):
    """Markdown from the display functions as a reader sees it."""
    if str(markdown).startswith("```"):
        return str(markdown)
    return html.unescape(re.sub(r"\*|</?span>", "", str(markdown)))


def tables(markdown):
    """Each pipe table as rows of cells, the headings first."""
    blocks = [block.splitlines() for block in str(markdown).split("\n\n") if block.startswith("|")]
    return [
        [[plain(cell).strip() for cell in line[1:-1].split("|")] for line in lines[:1] + lines[2:]]
        for lines in blocks
    ]


def number(cell):
    """A printed number's value."""
    power = cell.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")).replace("×10", "e")
    return float(power.replace("∞", "inf"))


def texts(picture):
    """Every text of a figure, after it has been drawn."""
    picture.canvas.draw()
    return [text for text in picture.findobj(Text) if text.get_visible() and text.get_text()]
