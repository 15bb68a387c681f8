"""Deals the panels of one or several results files out to rows, and the rows to files."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from typing import NamedTuple

from sweep_plot.data.points import Item, Where
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.pages.page import Page, chunks

COLUMN_WIDTH = 2.05  # inches, with the labels: one fits 85 mm, and three 170 mm
LEAST_COLUMN_WIDTH = 1.6  # to which columns give way so that the files stay side by side
WIDE_COLUMN = 4.0  # past which a panel grows in height too
ROW_LABELS = 0.6  # about what a row's titles and labels add to its height


@dataclass(frozen=True)
class Cell:
    panel: Panel
    page: Page
    where: Where
    lead: Sequence[str]  # the title of its column
    place: tuple[int, int]  # its column and row; the same for the panels that are compared

    @property
    def scale(self) -> Hashable:
        """The same for all cells that share a colour scale."""
        scale = self.panel.scale
        return scale and (scale.label, self.place[0] if scale.per_column else None)


class Row(NamedTuple):
    cells: Sequence[Cell | None]
    is_first: bool  # of its columns, or of a file
    height: float


Stack = list[Cell | None]  # a column, with gaps where only another file has a panel
Group = list[Stack]  # the columns that are compared


def match(lists: Sequence[Sequence[Item]],
          words: Callable[[Item], Sequence[str]]) -> list[dict[int, Item]]:
    """Groups with at most one item of each list, by the list's number. Those that share the most
    words come together first, and the rest in their order."""
    groups: list[dict[int, Item]] = []
    for source, items in enumerate(lists):
        known = [{word for item in group.values() for word in words(item)} for group in groups]
        left = dict(enumerate(items))
        for i, j in sorted(product(range(len(groups)), left),
                           key=lambda pair: -len(known[pair[0]] & set(words(items[pair[1]])))):
            if j in left and source not in groups[i]:
                groups[i][source] = left.pop(j)
        groups += [{source: item} for item in left.values()]
    return groups


def common_heading(plates: Sequence[Plate]) -> list[str]:
    return [part for part in plates[0].heading if all(part in plate.heading for plate in plates)]


def side_by_side(pages: Sequence[Page], plates: Sequence[Plate]) -> list[Group]:
    """The columns of a plate of each file."""
    heading = common_heading(plates)
    groups = []
    matched = match([plate.columns for plate in plates], lambda column: column.title or [
        word for panel in column.panels for word in panel.title])
    for i, columns in enumerate(sorted(matched, key=len, reverse=True)):
        rows = match([column.panels for column in columns.values()],
                     lambda panel: [*panel.title, panel.y.name])
        group: Group = []
        for k, (source, column) in enumerate(columns.items()):
            lead = [part for part in (*plates[source].heading, *column.title)
                    if part not in heading]
            group.append([Cell(row[k], pages[source], column.where, lead, (i, j))
                          if k in row else None for j, row in enumerate(rows)])
        groups.append(group)
    return groups


def bands(groups: list[Group], width: float, is_stacked: bool) -> list[list[Row]]:
    """Wraps the columns at the width. A band is the rows of the columns that stand abreast."""
    fit = max(int(width / COLUMN_WIDTH), 1)
    if sum(map(len, groups)) == 1 and fit > 1 and not is_stacked:
        groups = [[[cell]] for cell in groups[0][0]]  # or one column would be stretched
    size = max(map(len, groups))
    if size * LEAST_COLUMN_WIDTH <= width:
        across = size * _even_share(len(groups), max(fit // size, 1))
    else:
        across = _even_share(size, fit)
    abreast: list[list[Stack]] = [[]]
    for part in (part for group in groups for part in chunks(group, across)):
        if len(abreast[-1]) + len(part) > across:
            abreast.append([])
        abreast[-1] += part
    across = max(map(len, abreast))
    stretch = max(width / across / WIDE_COLUMN, 1) ** 0.5
    return [[Row([*cells, *[None] * (across - len(cells))], i == 0,
                 stretch * max(cell.panel.height for cell in cells if cell))
             for i, cells in enumerate(filter(any, zip_longest(*stacks)))] for stacks in abreast]


def height(rows: Sequence[Row]) -> float:
    """An estimate."""
    return sum(row.height + ROW_LABELS for row in rows)


def paginate(all_bands: list[list[Row]], room: float) -> list[list[Row]]:
    """The rows of each file. A band is parted only if it is higher than `room` by itself."""
    files: list[list[Row]] = [[]]
    for band in all_bands:
        most = max((count for count in range(1, len(band) + 1)
                    if all(height(band[i:i + count]) <= room for i in range(len(band)))), default=1)
        for first, *others in chunks(band, _even_share(len(band), most)):
            rows = [first._replace(is_first=True), *others]
            if files[-1] and height(files[-1] + rows) > room:
                files.append([])
            files[-1] += rows
    return files


def _even_share(count: int, most: int) -> int:
    """The size of the fewest equal parts that have at most `most` items."""
    return -(-count // -(-count // most))
