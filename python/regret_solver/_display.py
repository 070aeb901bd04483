"""Small tables, for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import Any, NamedTuple

from ._rows import Row

#: The most lines that a table shows.
SHOWN = 20


class Listing(NamedTuple):
    headings: Sequence[str]
    lines: Iterable[Sequence[Any]]
    total: int

    @classmethod
    def of_rows(cls, kind: str, rows: Sequence[Row]) -> "Listing":
        return cls([kind, "condition"], ((row.name, row) for row in rows), len(rows))

    def cells(self) -> list[list[str]]:
        lines = [list(map(str, line)) for line in [self.headings, *islice(self.lines, SHOWN)]]
        more = [f"and {self.total - SHOWN} more", *[""] * (len(self.headings) - 1)]
        return lines + [more] * (self.total > SHOWN)


class Shown:
    """Shows in a notebook as its `repr` above its listings."""

    def _listings(self) -> list[Listing]:
        return []

    def _repr_html_(self) -> str:
        # A notebook would take what is between two dollar signs for a formula.
        tables = "".join(_html(it.cells()) for it in self._listings() if it.total)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(repr(self))}</p>{tables}</div>'
        )


def _html(cells: list[list[str]]) -> str:
    def line(texts: list[str], tag: str) -> str:
        inner = "".join(f'<{tag} style="text-align: left">{escape(it)}</{tag}>' for it in texts)
        return f"<tr>{inner}</tr>"

    body = "".join(line(texts, "td") for texts in cells[1:])
    return f"<table><thead>{line(cells[0], 'th')}</thead><tbody>{body}</tbody></table>"
