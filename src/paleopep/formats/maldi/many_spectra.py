"""Parting the rows of a table into its spectra, once `table_shapes` has found how it holds them."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MAX_SPECTRA_IN_FILE, check_count
from paleopep.formats.common.numbers import is_missing
from paleopep.formats.maldi.mz_axis import are_stacked
from paleopep.formats.maldi.source import Points, unique_labels
from paleopep.formats.maldi.table_shapes import MAX_PROFILE_STEP_DA, Cells, TableShape, cell_at

_SUMMARY_ROW = re.compile(r"(?i)(grand )?(total|sum):?")
# Judgement: two spectra of one table put the same peak no further apart than this.
_SAME_MASS_DA = 0.1


def _rows_by_name(columns: list[list[str]], n_rows: int) -> dict[str, list[int]]:
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, names in enumerate(zip(*columns, strict=True)):
        groups[names].append(row)
    labels = unique_labels(["_".join(filter(None, names)) or "unnamed" for names in groups])
    return dict(zip(labels, groups.values(), strict=True)) if groups else {"": list(range(n_rows))}


def _share_peaks(mz: np.ndarray, names: np.ndarray) -> bool:
    """Whether many masses come again under another name, as the peaks of one spectrum cannot."""
    order = np.argsort(mz)
    is_shared = (np.diff(mz[order]) < _SAME_MASS_DA) & (names[order][1:] != names[order][:-1])
    return bool(np.count_nonzero(is_shared) > 0.15 * len(mz))


def _group_rows(shape: TableShape, names: dict[int, list[str]], mz: np.ndarray) -> dict[str, list[int]]:
    """The rows of each spectrum, by its label."""
    varying = {i: cells for i, cells in names.items() if 1 < len(set(cells)) < len(cells)}
    chosen = [varying[i] for i in shape.naming if i in varying]
    groups = _rows_by_name(chosen, len(mz))
    for cells in (varying[i] for i in shape.maybe_naming if i in varying):
        finer = _rows_by_name([*chosen, cells], len(mz))
        is_in_blocks = all(rows[-1] - rows[0] == len(rows) - 1 for rows in finer.values())
        is_stacked = is_in_blocks and are_stacked([mz[rows] for rows in finer.values()])
        cell_array = np.array(cells)
        if len(finer) > len(groups) and (
            is_stacked or any(_share_peaks(mz[r], cell_array[r]) for r in groups.values())
        ):
            chosen, groups = [*chosen, cells], finer
    return groups


def _without_gaps(mz: np.ndarray, intensity: np.ndarray, shares_axis: bool) -> Points:
    """In a table of peaks by spectrum, a zero says that this spectrum lacks the peak."""
    is_kept = ~np.isnan(mz) & ~np.isnan(intensity)
    if shares_axis and not (len(mz) > 1 and np.nanmedian(np.abs(np.diff(mz))) < MAX_PROFILE_STEP_DA):
        is_kept &= intensity != 0
    return Points(mz[is_kept], intensity[is_kept])


def split_spectra(
    shape: TableShape, rows: Iterable[tuple[int, Cells]], parse: Callable[[str], float], name: str
) -> dict[str, Points]:
    """Each spectrum by its label, from the numbered rows under the header. `parse` reads one number."""
    values = {column: array("d") for each in shape.spectra for column in (each.mz, each.intensity)}
    names: dict[int, list[str]] = {column: [] for column in (*shape.naming, *shape.maybe_naming)}
    known: dict[str, str] = {}
    line_numbers = array("q")
    for count, (number, cells) in enumerate(rows, 1):
        check_count(count * len(shape.spectra), 5 * MAX_POINTS, "points in all its spectra", name)
        if _SUMMARY_ROW.fullmatch(cells[0].strip()):
            continue
        line_numbers.append(number)
        for column, numbers in values.items():
            cell = cell_at(cells, column)
            try:
                numbers.append(parse(cell))
            except ValueError:
                if not is_missing(cell):
                    raise UserError(f"{name}, line {number:,}: {cell[:40]!r} is not a number.") from None
                numbers.append(np.nan)
        for column, earlier in names.items():
            cell = cell_at(cells, column).strip()
            # A spectrum's name may stand only on its first row.
            earlier.append(known.setdefault(cell, cell) or (earlier[-1] if earlier else ""))
    columns = {column: np.array(numbers) for column, numbers in values.items()}
    groups = _group_rows(shape, names, columns[shape.spectra[0].mz])
    check_count(len(groups) * len(shape.spectra), MAX_SPECTRA_IN_FILE, "spectra", name)
    shares_axis = len({each.mz for each in shape.spectra}) < len(shape.spectra)
    for each in shape.spectra:
        has_mz, has_intensity = ~np.isnan(columns[each.mz]), ~np.isnan(columns[each.intensity])
        # Only a table of peaks by spectrum, wide or long, has masses without an intensity.
        is_half = has_intensity & ~has_mz if shares_axis or len(groups) > 1 else has_intensity != has_mz
        if is_half.any():
            raise UserError(
                f"{name}, line {line_numbers[is_half.argmax()]:,}: a peak lacks its m/z or intensity."
            )
    return {
        "_".join(filter(None, (label, each.label))): _without_gaps(
            columns[each.mz][own], columns[each.intensity][own], shares_axis
        )
        for label, own in groups.items()
        for each in shape.spectra
    }
