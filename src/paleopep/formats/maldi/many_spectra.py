"""Several spectra in one table: side by side, as intensities beside one m/z column, or named row by row."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.limits import MAX_POINTS, MAX_SPECTRA_IN_FILE, check_count
from paleopep.formats.common.numbers import is_missing, number_or_nan
from paleopep.formats.maldi.columns import bare_key, named_columns
from paleopep.formats.maldi.mz_axis import are_stacked
from paleopep.formats.maldi.source import Points, unique_labels

_Cells = Sequence[str]

_WORD = r"(?i:(?<![a-z])(?:{})(?![a-z])\.?)"
_MZ_WORD = re.compile(_WORD.format(r"m[/._]?z|mass|masses"))
_INTENSITY_WORD = re.compile(
    _WORD.format(r"intensity|intensities|intens|int|height|abundance|counts?|signal")
)
_UNIT = re.compile(r"(?i)[(\[](da|th|u|a\.? ?u\.?|arb[^)\]]*|cps|counts|m/z)[)\]]")
# Words that make a column another measure of the same peaks, and not another spectrum.
_MEASURE = re.compile(
    "%|"
    + _WORD.format(
        r"r|rel\w*|abs\w*|norm\w*|raw|smooth\w*|base\w*|corr\w*|log\w*|sqrt|sd|std\w*|mean|max|sum|total|fit\w*|"
        r"mono\w*|centroid|cluster|calc\w*|theo\w*|err\w*|ppm|noise|s/?nr?|res|resolution|fwhm|width|area|"
        r"z|charge|time|tof|quality|chi|index"
    )
)
_NAMES_A_SPECTRUM = re.compile(
    r"(spectrum|spectra|spec|sample|specimen|file|spot|well|plate|replicate|rep|scan|run|acquisition)"
    r"(name|id|no|nr|number|index)?"
)
_DESCRIBES_A_PEAK = re.compile(
    r"z|charge|.*(flag|type|annot|marker|peptide|sequence|comment|note|isotop|mono|assign|match|quality).*"
)
_SUMMARY_ROW = re.compile(r"(?i)(grand )?(total|sum):?")
# Judgement: points closer than this are a profile's.
MAX_PROFILE_STEP_DA = 0.3


@dataclass(frozen=True)
class SpectrumColumns:
    """Where one spectrum's m/z and intensity are."""

    label: str
    mz: int
    intensity: int


@dataclass(frozen=True)
class TableShape:
    """The spectra across a table, and the columns that name the spectrum of each row.

    `naming` columns do so by their header. `maybe_naming` ones do if they part the rows into spectra.
    """

    spectra: tuple[SpectrumColumns, ...]
    naming: tuple[int, ...] = ()
    maybe_naming: tuple[int, ...] = ()


def _cell(cells: _Cells, column: int) -> str:
    return cells[column] if column < len(cells) else ""


def column_values(rows: Sequence[_Cells], column: int) -> np.ndarray:
    """The numbers in a column of a table's first rows, without its other cells."""
    values = np.array([number_or_nan(_cell(row, column)) for row in rows])
    return values[np.isfinite(values)]


def _label(name: str, word: re.Pattern[str]) -> str:
    """A1 from 'A1 m/z' or 'intensity (A1)'."""
    return word.sub("", _UNIT.sub("", name), count=1).strip(" _.-:()[]")


def _is_measure(name: str) -> bool:
    """Whether a column is another measure of the same peaks. One with a number, as 'Area 5', is a sample."""
    name = _MZ_WORD.sub("", name)
    return _MEASURE.search(name) is not None and not re.search(
        r"\d", re.sub(r"(?i)(log|chi\^?)\d+", "", name)
    )


def _columns_called(header: _Cells, word: re.Pattern[str]) -> list[int]:
    """The columns with this word in their name, if they differ only by the spectrum that they name."""
    found = [(i, word.search(_UNIT.sub("", name))) for i, name in enumerate(header)]
    words = {i: match[0].lower().rstrip(".") for i, match in found if match and not _is_measure(header[i])}
    return [i for i in words if words[i] == next(iter(words.values()))]


def repeats_mz(header: _Cells) -> bool:
    """Whether several columns are named m/z, perhaps each after its spectrum."""
    return len(_columns_called(header, _MZ_WORD)) > 1


def _labelled(pairs: list[tuple[int, int]], *choices: list[str]) -> tuple[SpectrumColumns, ...]:
    """With the first choice of labels that names every spectrum, and otherwise with numbers."""
    numbers = [str(number) for number in range(1, len(pairs) + 1)]
    labels = next((each for each in choices if all(each) and len(set(each)) > 1), numbers)
    return tuple(
        SpectrumColumns(label, *pair) for label, pair in zip(unique_labels(labels), pairs, strict=True)
    )


def _titles(above: _Cells, pairs: list[tuple[int, int]]) -> list[str]:
    return [_cell(above, min(pair)) or _cell(above, max(pair)) for pair in pairs]


def _side_by_side(header: _Cells, above: _Cells) -> tuple[SpectrumColumns, ...]:
    """Spectra whose headers repeat: m/z, intensity, m/z, intensity..."""
    masses, heights = _columns_called(header, _MZ_WORD), _columns_called(header, _INTENSITY_WORD)
    if len(masses) < 2:
        return ()
    if not heights and all(b - a == 2 for a, b in pairwise([*masses, masses[-1] + 2])):
        heights = [column + 1 for column in masses if _cell(header, column + 1)]
    # In step, and not as in "m/z, mass, intensity, height".
    if len(heights) != len(masses) or any(
        max(a) > min(b) for a, b in pairwise(zip(masses, heights, strict=True))
    ):
        return ()
    pairs = list(zip(masses, heights, strict=True))
    own = [
        _label(header[height], _INTENSITY_WORD) or _label(header[mass], _MZ_WORD) for mass, height in pairs
    ]
    return _labelled(pairs, _titles(above, pairs), own)


def _pairs_of_numbers(rows: Sequence[_Cells], above: _Cells) -> tuple[SpectrumColumns, ...]:
    """Spectra side by side with no header: every other column rises through the same range of masses."""
    columns = [i for i in range(len(rows[0])) if len(column_values(rows, i))]
    if len(columns) < 4 or len(columns) % 2:
        return ()
    axes = [column_values(rows, column) for column in columns[::2]]
    if not all(
        len(mz) > 1 and (np.diff(mz) > 0).all() and 0.5 * axes[0][0] < mz[0] < 2 * axes[0][0] for mz in axes
    ):
        return ()
    pairs = list(zip(columns[::2], columns[1::2], strict=True))
    return _labelled(pairs, _titles(above, pairs))


def _on_one_axis(header: _Cells, above: _Cells, rows: Sequence[_Cells]) -> tuple[SpectrumColumns, ...]:
    """Spectra that share the m/z column: m/z, intensity 1, intensity 2; or m/z, A1, A2."""
    mz, intensity = named_columns(header)
    if mz is None:
        return ()
    heights = _columns_called(header, _INTENSITY_WORD)
    if intensity is None and not heights:
        heights = [i for i in range(mz + 1, len(header)) if header[i]]
        steps = np.diff(column_values(rows, mz))
        is_profile = len(steps) > 10 and np.median(np.abs(steps)) < MAX_PROFILE_STEP_DA
        # Beside a list of peaks, a name with no number in it may be a measure in another language.
        if any(_is_measure(header[i]) or not (is_profile or re.search(r"\d", header[i])) for i in heights):
            return ()
    if len(heights) < 2:
        return ()
    own = [_label(header[column], _INTENSITY_WORD) for column in heights]
    return _labelled([(mz, column) for column in heights], [_cell(above, column) for column in heights], own)


def find_shape(header: _Cells, above: _Cells, rows: Sequence[_Cells], name: str) -> TableShape | None:
    """How a table may hold several spectra; None if it holds one.

    `header` may be empty. `above` is the line over it, or over the data, and `rows` are the first rows.
    """
    if len(rows[0]) < 3:
        return None
    mz, intensity = named_columns(header)
    spectra = _side_by_side(header, above)
    if not spectra and min(len(_columns_called(header, word)) for word in (_MZ_WORD, _INTENSITY_WORD)) > 1:
        raise UserError(
            f"{name} has several m/z and intensity columns that do not pair off; put each pair together."
        )
    spectra = spectra or _on_one_axis(header, above, rows)
    if not spectra and (mz is None or intensity is None):
        spectra = _pairs_of_numbers(rows, above)
    if (
        not spectra
        and not header
        and len(ids := column_values(rows, 0)) > len(set(ids))
        and not (ids % 1).any()
    ):
        is_mz = (column_values(rows, 1) % 1).any() and ids.max() < column_values(rows, 1).min()
        return TableShape((SpectrumColumns("", 1, 2),), (0,)) if is_mz else None
    if not spectra and mz is not None and intensity is not None:
        spectra = (SpectrumColumns("", mz, intensity),)
    used = {column for each in spectra for column in (each.mz, each.intensity)}
    others = {i: bare_key(cell) for i, cell in enumerate(header) if i not in used}
    naming = tuple(i for i, key in others.items() if _NAMES_A_SPECTRUM.fullmatch(key))
    maybe_naming = tuple(
        i
        for i, key in others.items()
        if i not in naming
        and _cell(rows[0], i) == _cell(rows[:2][-1], i) != ""
        and not (_DESCRIBES_A_PEAK.fullmatch(key) or _is_measure(header[i]))
    )
    is_plain = len(spectra) == 1 and not naming and not maybe_naming
    return TableShape(spectra, naming, maybe_naming) if spectra and not is_plain else None


def _rows_by_name(columns: list[list[str]], n_rows: int) -> dict[str, list[int]]:
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, names in enumerate(zip(*columns, strict=True)):
        groups[names].append(row)
    labels = unique_labels(["_".join(filter(None, names)) or "unnamed" for names in groups])
    return dict(zip(labels, groups.values(), strict=True)) if groups else {"": list(range(n_rows))}


def _group_rows(shape: TableShape, names: dict[int, list[str]], mz: np.ndarray) -> dict[str, list[int]]:
    """The rows of each spectrum, by its label."""
    varying = {i: cells for i, cells in names.items() if 1 < len(set(cells)) < len(cells)}
    chosen = [varying[i] for i in shape.naming if i in varying]
    groups = _rows_by_name(chosen, len(mz))
    for cells in (varying[i] for i in shape.maybe_naming if i in varying):
        finer = _rows_by_name([*chosen, cells], len(mz))
        is_in_blocks = all(rows[-1] - rows[0] == len(rows) - 1 for rows in finer.values())
        # Spectra lie one below the other, or else share masses, which the peaks of one spectrum cannot.
        is_repeated = any(len(np.unique(mz[rows])) < 0.8 * len(rows) for rows in groups.values())
        if len(finer) > len(groups) and (
            is_repeated or (is_in_blocks and are_stacked([mz[r] for r in finer.values()]))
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
    shape: TableShape, rows: Iterable[tuple[int, _Cells]], parse: Callable[[str], float], name: str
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
            cell = _cell(cells, column)
            try:
                numbers.append(parse(cell))
            except ValueError:
                if not is_missing(cell):
                    raise UserError(f"{name}, line {number:,}: {cell[:40]!r} is not a number.") from None
                numbers.append(np.nan)
        for column, earlier in names.items():
            cell = _cell(cells, column).strip()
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
