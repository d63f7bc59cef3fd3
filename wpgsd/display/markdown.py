"""Markdown from plain text. All text passes through `escape` here, and nowhere else is markup written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Row = Sequence[str]

MAX_COLUMNS = 10
_PAGE = 106
"""The characters of a table, with two between columns, that fit across a portrait page."""
_LONGEST_WORD = 30
_MARKUP = re.compile(r"""[\\`*_{}\[\]<>#|$@"'&~^:]|-{2,}|\.{2,}|^[-+=%(/]""")
_LIST_NUMBER = re.compile(r"^(\w+)([.)])(?= |$)")
_NUMBER = re.compile(r"[−–∞\d][−–\d.,/×⁻⁰¹²³⁴-⁹%() ]*")


@dataclass(frozen=True, repr=False)
class Markdown:
    """Text that a notebook shows as Markdown."""

    source: str

    def _repr_markdown_(self) -> str:
        return self.source

    def __repr__(self) -> str:
        return self.source


class Bold(str):
    """A table cell in bold."""


def escape(text: str) -> str:
    """Text that reads as typed under Pandoc, Quarto and JupyterLab, on one line."""

    def reference(character: str) -> str:
        # JupyterLab looks for maths after it has read the references, but never across elements.
        return f"<span>&#{ord(character)};</span>" if character in "$\\" else f"&#{ord(character)};"

    text = re.sub(r"[\x00-\x20\x7f-\x9f\u2028\u2029]+", " ", text).strip()
    text = _MARKUP.sub(lambda found: "".join(map(reference, found[0])), text)
    return _LIST_NUMBER.sub(lambda found: found[1] + reference(found[2]), text)


def heading(text: str, level: int = 2) -> Markdown:
    """A title (level 1), or the heading of a section."""
    return Markdown(f"{'#' * level} {escape(text)}\n")


def paragraph(*sentences: str, lead: str = "") -> Markdown:
    """Sentences, after a lead in bold. Empty ones are left out."""
    opening = f"**{escape(lead)}** " if lead else ""
    return Markdown(opening + escape(" ".join(sentences)) + "\n")


def bullets(items: Iterable[str]) -> Markdown:
    """A list."""
    return Markdown("".join(f"- {escape(item)}\n" for item in items))


def verbatim(text: str, language: str = "text") -> Markdown:
    """Text as it is, inside a fence that nothing in it can close."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    lines = "\n".join(text.rstrip().splitlines())
    return Markdown(f"{fence}{{.{language} shortcodes=false}}\n{lines}\n{fence}\n")


def grid(headings: Row, rows: Sequence[Row], caption: str | None = None, *, keys: int = 1) -> Markdown:
    """A pipe table; or, if it is too wide for a page, several that each repeat the first `keys` columns."""
    columns = [_Column.of(cells) for cells in zip(headings, *rows, strict=True)]
    fixed, rest = columns[:keys], columns[keys:]
    parts = [rest]
    for size in range(len(rest), 0, -1):
        # As few parts as fit, and of even size.
        even = -(-len(rest) // -(-len(rest) // size))
        parts = [rest[start : start + even] for start in range(0, len(rest), even)]
        if all(_fits(fixed + part) for part in parts):
            break
    tables = []
    for number, part in enumerate(parts, 1):
        which = f" (part {number} of {len(parts)})" if len(parts) > 1 else ""
        tables.append(_pipe_table(fixed + part) + (f"\n: {escape(caption + which)}\n" if caption else ""))
    return Markdown("\n".join(tables))


@dataclass(frozen=True)
class _Column:
    """A heading and its cells, with the least width that holds them and the width at which none wraps."""

    cells: Row
    numeric: bool
    least: int
    ample: int

    @classmethod
    def of(cls, cells: Row) -> "_Column":
        body = [cell for cell in cells[1:] if cell]
        numeric = all(_NUMBER.fullmatch(cell) for cell in body)
        word = max((len(word) for cell in cells for word in cell.split()), default=1)
        longest = max(map(len, body), default=1)
        least = max(min(word, _LONGEST_WORD), longest if numeric else min(longest, 12))
        return cls(cells, numeric, least, max(least, min(longest, 60)))


def _fits(columns: Sequence[_Column]) -> bool:
    return len(columns) <= MAX_COLUMNS and sum(column.least + 2 for column in columns) <= _PAGE


def _pipe_table(columns: Sequence[_Column]) -> str:
    # Pandoc shares out the page's width as the dashes do, so text columns get whatever the numbers leave.
    spare = max(_PAGE - sum(column.least + 2 for column in columns), 0)
    given = min(spare / max(sum(column.ample - column.least for column in columns), 1), 1)
    rules = []
    for column in columns:
        dashes = "-" * (column.least + 1 + int(given * (column.ample - column.least)))
        rules.append(dashes + ":" if column.numeric else ":" + dashes)
    head, *body = ([_cell(cell) for cell in row] for row in zip(*(c.cells for c in columns), strict=True))
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, rules, *body])


def _cell(text: str) -> str:
    # A word that is longer than its column would overprint the next, so it may break invisibly.
    shown = escape(re.sub(rf"(\S{{{_LONGEST_WORD}}})(?=\S)", "\\1\u200b", text))
    return f"**{shown}**" if shown and isinstance(text, Bold) else shown
