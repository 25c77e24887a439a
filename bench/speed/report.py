"""The rows of the result, and their table in Markdown."""

from collections.abc import Iterable
from dataclasses import dataclass

HEADINGS = ("Work", "Ours", "Against", "Its figure", "Ratio", "Target", "Result")


@dataclass(frozen=True)
class Row:
    """A bound applies to the ratio, or to our own figure where there is nothing to compare it with."""

    work: str
    unit: str
    ours: float
    against: str = ""
    theirs: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def cells(self) -> tuple[str, ...]:
        ours = figure(self.ours, self.unit)
        if self.theirs is None:
            return self.work, ours, "", "", "", *self._verdict(self.ours, f" {self.unit}")
        ratio = self.ours / self.theirs
        return self.work, ours, self.against, figure(self.theirs, self.unit), f"{ratio:.2f}", *self._verdict(ratio, "")

    def _verdict(self, value: float, unit: str) -> tuple[str, str]:
        if self.at_least is not None:
            return f"≥ {self.at_least:,}{unit}", "met" if value >= self.at_least else "missed"
        if self.at_most is not None:
            return f"≤ {self.at_most:,}{unit}", "met" if value <= self.at_most else "missed"
        return "", ""


def figure(value: float, unit: str) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}"


def table(rows: Iterable[Row]) -> str:
    lines = [HEADINGS, *(row.cells() for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, tuple("-" * width for width in widths))
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
