"""Text in columns, for a terminal of any width. A number is never cut or folded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len, chop_cells
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from replan.contract.errors import printable

_GAP = 2
_NARROWEST_TEXT = 10


def plain(text: str, style: str = "") -> Text:
    """Users' text, which must not be read as markup or control codes."""
    return Text(printable(text), style=style)


@dataclass(frozen=True)
class Columns:
    """Columns that do not fit go on in a block below, which repeats the first `names` of them."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int
    numeric: Sequence[bool]
    note: str = ""
    most_blocks: int | None = None

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        headings, *rows = [[printable(cell) for cell in row] for row in (self.headings, *self.rows)]
        widths = self._widths([headings, *rows], options.max_width)
        blocks = list(self._blocks(widths, options.max_width))
        yield Segment.line()
        yield Text.assemble(plain(self.title, "bold"), plain(self.note and f"  {self.note}", "dim"))
        for count, values in enumerate(blocks[: self.most_blocks]):
            if count:
                yield Segment.line()
            block = [*range(self.names), *values]
            rule = ["-" * width for width in widths]
            filled = [row for row in rows if len(blocks) == 1 or any(row[index] for index in values)]
            for row in (headings, rule, *filled):
                style = Style(bold=row is headings, dim=row is rule)
                for line in self._lines(row, block, widths):
                    yield from (Segment(line, style), Segment.line())
        if left_out := [index for block in blocks[self.most_blocks or len(blocks) :] for index in block]:
            yield plain(f"Columns from {headings[left_out[0]]} on are left out.", "dim")

    def _widths(self, rows: Sequence[Sequence[str]], room: int) -> list[int]:
        """Text is folded, the widest first, until the names leave room for some values."""
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        widths = [
            width if numeric else min(width, room // 2) for width, numeric in zip(widths, self.numeric, strict=True)
        ]
        values = [width + _GAP for width in widths[self.names :]]
        wanted = max(min(sum(values), room // 3), max(values, default=0))
        while self.names and sum(widths[: self.names]) + _GAP * (self.names - 1) + wanted > room:
            widest = max(range(self.names), key=widths.__getitem__)
            if widths[widest] <= _NARROWEST_TEXT:
                break
            widths[widest] -= 1
        return widths

    def _blocks(self, widths: Sequence[int], room: int) -> Iterator[list[int]]:
        room -= sum(widths[: self.names]) + _GAP * (self.names - 1)
        block: list[int] = []
        for index in range(self.names, len(widths)):
            if block and sum(widths[each] + _GAP for each in (*block, index)) > room:
                yield block
                block = []
            block.append(index)
        yield block

    def _lines(self, row: Sequence[str], block: Sequence[int], widths: Sequence[int]) -> Iterator[str]:
        folded = {i: [row[i]] if cell_len(row[i]) <= widths[i] else chop_cells(row[i], widths[i]) for i in block}
        for line in range(max(map(len, folded.values()))):
            cells = []
            for index, parts in folded.items():
                text = parts[line] if line < len(parts) else ""
                padding = " " * (widths[index] - cell_len(text))
                cells.append(padding + text if self.numeric[index] else text + padding)
            yield (" " * _GAP).join(cells).rstrip()
