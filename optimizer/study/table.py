"""The engineer's table of designs. Whatever could be read in two ways stops with its row, column and cause."""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from govopt.objectives.framework.declaration import Declaration, Parameter, Value
from govopt.objectives.framework.errors import InputError, at
from govopt.study import headers
from govopt.study.cells import HEADER_DEPTH, Grid, Unusable, read_grids
from govopt.study.headers import Heading

_NUMBER = re.compile(r"([-+]?(?:\d{1,3}(?:[ ']\d{3})+|\d+|(?=[.,]\d))(?:[.,]\d*)*(?:[eE][-+]?\d+)?) ?(\D.*)?", re.ASCII)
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

    def named(row: list[Any]) -> list[Heading]:
        found = (headers.heading(str(cell)[:100], declaration) for cell in row)
        return [each for each in found if each.kind == "parameter"]

    def fitness(row: list[Any]) -> int:
        # Left unsplit, "rod,label" would pass for rod in a unit, so only a real unit counts in full.
        return sum(
            1 + (each.unit is None or headers.is_unit(each.unit, declaration.unit(each.name))) for each in named(row)
        )

    with at(path):
        grids = [grid for grid in read_grids(path, encoding, fitness) if sheet in (None, grid.sheet)]
        if not grids:
            raise InputError(f'there is no visible sheet "{sheet}".')
        rated = [(grid, [_rating(row, len(named(row))) for row in grid.rows[:HEADER_DEPTH]]) for grid in grids]
        headed = [(grid, ratings.index(max(ratings))) for grid, ratings in rated if any(ratings)]
        if not headed:
            raise _headless(grids, declaration)
        # A sheet that only explains the names, as in our own exports, holds no designs.
        headed = [(grid, top) for grid, top in headed if _has_numbers(grid, top, declaration)] or headed[:1]
        if len(headed) > 1:
            names = " and ".join(f'"{grid.sheet}"' for grid, _ in headed)
            raise InputError(f"the sheets {names} each hold designs. Choose one with --sheet.")
        return _table(*headed[0], declaration, keep)


def _rating(row: list[Any], parameters: int) -> int:
    """A heading has no numbers beside it, as "crank | 35" in a list of values has."""
    return 0 if parameters == 1 and len(row) == 2 and _NUMBER.fullmatch(str(row[1]).strip()) else parameters


def _has_numbers(grid: Grid, top: int, declaration: Declaration) -> bool:
    headings = [headers.heading(str(cell)[:100], declaration) for cell in grid.rows[top]]
    cells = (pair for row in grid.rows[top + 1 :] for pair in zip(headings, row, strict=False))
    return any(found.kind == "parameter" and _NUMBER.fullmatch(str(cell).strip()) for found, cell in cells)


def _headless(grids: list[Grid], declaration: Declaration) -> InputError:
    names = list(declaration.parameters)
    for number, row in (pair for grid in grids for pair in enumerate(grid.rows[:HEADER_DEPTH], 1)):
        for cell in row:
            if headers.heading(str(cell)[:100], declaration).kind == "parameter":
                return InputError(f"row {number}: names must stand in one header row, with a design in each row below.")
            if near := headers.resembling(str(cell)[:100], names):
                return InputError(f'row {number}: no column is a parameter. Did you mean "{near}" for "{cell}"?')
    main = ", ".join(parameter.name for parameter in declaration.main)
    return InputError(f"no header row names a parameter of the {declaration.name}, such as: {main}.")


def _table(grid: Grid, top: int, declaration: Declaration, keep: Collection[str]) -> Table:
    header = grid.rows[top]
    body = [(n, row) for n, row in enumerate(grid.rows[top + 1 :], top + 2) if row and row != header]
    body = [(n, row) for n, row in body if not (len(row) == 1 < len(header) and str(row[0]).lstrip().startswith("#"))]
    columns = _columns(header, top + 1, declaration, keep)
    if body and _is_units_row(*body[0], columns, declaration):
        body = body[1:]
    if not body:
        raise InputError(f"there are no designs below the header in row {top + 1}.")
    for number, row in body:
        if len(row) > len(header) or any(str(cell).strip() for i, cell in enumerate(row) if i not in columns):
            hint = " A decimal comma splits a number in two unless it is quoted." if grid.delimiter == "," else ""
            raise InputError(f"row {number} has a value in a column with no heading.{hint}")
        if label := next((str(cell).strip() for cell in row if _SUMMARY.fullmatch(str(cell).strip())), None):
            raise InputError(f'row {number}: "{label}" marks a summary, not a design. Remove the row, or rename it.')
    cells = {i: [row[i] if i < len(row) else "" for _, row in body] for i in columns}
    given = [i for i, column in columns.items() if column.kind == "parameter"]
    marks = _decimal_marks(grid, [cell for i in given for cell in cells[i]])
    parameters = {}
    for i in given:
        parameter, values = declaration.parameters[columns[i].name], []
        for (number, _), cell in zip(body, cells[i], strict=True):
            try:
                values.append(parameter.checked(_value(cell, parameter, marks)))
            except InputError as error:
                raise InputError(f'row {number}, column "{str(header[i]).strip()}": {error}') from None
        parameters[parameter.name] = np.array(values)
    extras = {
        column.name: [str(cell).strip() for cell in cells[i]] for i, column in columns.items() if column.kind == "extra"
    }
    # A table that does not start in the first column has no row labels there.
    return Table(parameters, {name: texts for name, texts in extras.items() if name or any(texts)})


def _columns(header: list[Any], number: int, declaration: Declaration, keep: Collection[str]) -> dict[int, Heading]:
    columns = {i: headers.heading(str(cell), declaration) for i, cell in enumerate(header) if str(cell).strip()}
    if str(header[0]).strip() == "":
        # pandas and R leave the heading of their row labels empty.
        columns = {0: Heading("extra", "")} | columns
    names = [column.name for column in columns.values()]
    absent = [name for name in declaration.parameters if name not in names]
    for i, column in columns.items():
        with at(f'row {number}, column "{str(header[i]).strip()}"'):
            if column.kind != "result" and names.count(column.name) > 1:
                raise InputError(f"there are two columns for {column.name}. Remove or rename one.")
            if column.kind == "parameter":
                headers.check_unit(column, declaration)
            elif column.kind == "extra" and column.name not in keep:
                near = headers.resembling(column.name, absent)
                if near:
                    raise InputError(
                        f'did you mean "{near}"? If it is a column of your own, say --keep "{column.name}".'
                    )
    return columns


def _is_units_row(number: int, row: list[Any], columns: dict[int, Heading], declaration: Declaration) -> bool:
    """Whether the row under the header holds units, which must then be ours."""
    given = {i: column for i, column in columns.items() if column.kind == "parameter"}
    texts = {i: str(row[i]).strip(" ()[]") for i in given if i < len(row) and str(row[i]).strip()}
    if not texts or not all(headers.is_unit(text, declaration.unit(given[i].name)) for i, text in texts.items()):
        return False
    for i, text in texts.items():
        with at(f'row {number}, column "{given[i].name}"'):
            headers.check_unit(given[i]._replace(unit=text), declaration)
    return True


def _decimal_marks(grid: Grid, cells: list[Any]) -> set[str]:
    """The marks that are beyond doubt decimal in this file, so that 1.250 or 1,250 can be read."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    plain = [match[1] for text in texts if (match := _NUMBER.fullmatch(text)) and not _GROUPED.fullmatch(match[1])]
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
    parts = _NUMBER.fullmatch(text.replace("−", "-").replace("’", "'").removeprefix("'"))
    if not parts:
        raise InputError(f'"{text}" is not a number.')
    if parts[2] and not headers.same_unit(parts[2], parameter.unit):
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
