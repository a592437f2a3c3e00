"""The engineer's table of designs. Whatever could be read in two ways stops with its row, column and cause."""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from govopt.objectives.framework.declaration import Declaration, Parameter, Value
from govopt.objectives.framework.errors import InputError, at
from govopt.study.cells import NUMBER, Grid, Unusable, is_number, read_grids
from govopt.study.header_row import Header, check_header, find_header, fitness, headless, is_units_row
from govopt.study.headers import same_unit

# Such as 1,250: a little over one, or over a thousand.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|average|mean|итого|всего|сумма|среднее):?", re.IGNORECASE)


class Table(NamedTuple):
    """Checked parameters, and the user's own columns as they were written."""

    parameters: dict[str, np.ndarray]
    extras: dict[str, list[Any]]


def read_table(
    path: Path,
    declaration: Declaration,
    keep: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """`keep` names columns that are the user's own, however much they look like a parameter."""

    with at(path):
        grids = read_grids(path, encoding, lambda row: fitness(row, declaration))
        grids = [grid for grid in grids if sheet in (None, grid.sheet)]
        if not grids:
            raise InputError(f'there is no visible sheet "{sheet}".')
        grid, header = _designs_sheet(grids, declaration)
        return _table(grid, header, declaration, keep)


def _designs_sheet(grids: list[Grid], declaration: Declaration) -> tuple[Grid, Header]:
    """The one grid that holds designs, with its header."""
    headed = [(grid, header) for grid in grids if (header := find_header(grid, declaration))]
    if not headed:
        raise headless(grids, declaration)
    # A sheet that only explains the names, as in our own exports, holds no designs.
    headed = [pair for pair in headed if _has_numbers(*pair)] or headed[:1]
    if len(headed) > 1:
        names = " and ".join(f'"{grid.sheet}"' for grid, _ in headed)
        raise InputError(f"the sheets {names} each hold designs. Choose one with --sheet.")
    return headed[0]


def _has_numbers(grid: Grid, header: Header) -> bool:
    given = header.of_kind("parameter")
    return any(is_number(row[i]) for row in grid.rows[header.number :] for i in given if i < len(row))


def _table(grid: Grid, header: Header, declaration: Declaration, keep: Collection[str]) -> Table:
    check_header(header, declaration, keep)
    body = _body(grid, header, declaration)
    cells = {i: [row[i] if i < len(row) else "" for _, row in body] for i in header.columns}
    given = header.of_kind("parameter")
    marks = _decimal_marks(grid, [cell for i in given for cell in cells[i]])
    parameters = {}
    for i, name in given.items():
        parameter, values = declaration.parameters[name], []
        for (number, _), cell in zip(body, cells[i], strict=True):
            try:
                values.append(parameter.checked(_value(cell, parameter, marks)))
            except InputError as error:
                raise InputError(f"{header.place(number, i)}: {error}") from None
        parameters[name] = np.array(values)
    extras = {name: [str(cell).strip() for cell in cells[i]] for i, name in header.of_kind("extra").items()}
    # A table that does not start in the first column has no row labels there.
    return Table(parameters, {name: texts for name, texts in extras.items() if name or any(texts)})


def _body(grid: Grid, header: Header, declaration: Declaration) -> list[tuple[int, list[Any]]]:
    """The rows that are designs, each after its number."""
    width = len(header.cells)
    body = [(n, row) for n, row in enumerate(grid.rows[header.number :], header.number + 1) if row]
    body = [(n, row) for n, row in body if row != header.cells]
    body = [(n, row) for n, row in body if not (len(row) == 1 < width and str(row[0]).lstrip().startswith("#"))]
    if body and is_units_row(*body[0], header, declaration):
        body = body[1:]
    if not body:
        raise InputError(f"there are no designs below the header in row {header.number}.")
    for number, row in body:
        if len(row) > width or any(str(cell).strip() for i, cell in enumerate(row) if i not in header.columns):
            hint = " A decimal comma splits a number in two unless it is quoted." if grid.delimiter == "," else ""
            raise InputError(f"row {number} has a value in a column with no heading.{hint}")
        if label := next((str(cell).strip() for cell in row if _SUMMARY.fullmatch(str(cell).strip())), None):
            raise InputError(f'row {number}: "{label}" marks a summary, not a design. Remove the row, or rename it.')
    return body


def _decimal_marks(grid: Grid, cells: list[Any]) -> set[str]:
    """The marks that are beyond doubt decimal in this file, so that 1.250 or 1,250 can be read."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    plain = [match[1] for text in texts if (match := NUMBER.fullmatch(text)) and not _GROUPED.fullmatch(match[1])]
    shown = {mark for mark in ".," if any(text.count(mark) == 1 == text.count(".") + text.count(",") for text in plain)}
    if len(shown) == 2:
        return set()
    if shown:
        return shown
    # A semicolon marks a locale with decimal commas; elsewhere a point is decimal unless commas are about too.
    return {","} if grid.delimiter == ";" else set() if any("," in text for text in texts) else {"."}


def _value(cell: Any, parameter: Parameter, marks: set[str]) -> Value:
    if isinstance(cell, Unusable):
        raise InputError(f'"{cell}" {cell.why}. Enter a plain number.')
    if not isinstance(cell, str):
        return cell
    text = (cell if cell.isascii() else unicodedata.normalize("NFC", " ".join(cell.split()))).strip()
    if not text:
        raise InputError("the cell is empty, or a formula that was never worked out. Fill it in, or remove the row.")
    if parameter.choices:
        return re.sub(r"[\s_]+", "-", text.lower())
    parts = NUMBER.fullmatch(text.replace("−", "-").replace("’", "'").removeprefix("'"))
    if not parts:
        raise InputError(f'"{text}" is not a number.')
    if parts[2] and not same_unit(parts[2], parameter.unit):
        raise InputError(f'"{text}" is not a number{parameter.unit and f" in {parameter.unit}"}.')
    digits = re.sub(r"[ ']", "", parts[1])
    if _GROUPED.fullmatch(digits) and (mark := digits[-4]) not in marks:
        small, large = digits.replace(",", "."), digits.replace(mark, "")
        raise InputError(f'"{text}" could be {float(small):g} or {large}. Write {small}0 or {large}.')
    if both := re.fullmatch(r"([-+]?\d{1,3}(?:([.,])\d{3})+)(?!\2)[.,](\d+)", digits):
        digits = f"{both[1].replace(both[2], '')}.{both[3]}"
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise InputError(f'"{text}" is not a number.') from None
