"""How a table holds several spectra: side by side, beside one m/z column, or named row by row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paleopep.errors import UserError
from paleopep.formats.common.numbers import number_or_nan
from paleopep.formats.maldi.columns import bare_key, named_columns
from paleopep.formats.maldi.source import unique_labels

Cells = Sequence[str]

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


def cell_at(cells: Cells, column: int) -> str:
    return cells[column] if column < len(cells) else ""


def column_values(rows: Sequence[Cells], column: int) -> np.ndarray:
    """The numbers in a column of a table's first rows, without its other cells."""
    values = np.array([number_or_nan(cell_at(row, column)) for row in rows])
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


def _columns_called(header: Cells, word: re.Pattern[str]) -> list[int]:
    """The columns with this word in their name, if they differ only by the spectrum that they name."""
    found = [(i, word.search(_UNIT.sub("", name))) for i, name in enumerate(header)]
    words = {i: match[0].lower().rstrip(".") for i, match in found if match and not _is_measure(header[i])}
    return [i for i in words if words[i] == next(iter(words.values()))]


def repeats_mz(header: Cells) -> bool:
    """Whether several columns are named m/z, perhaps each after its spectrum."""
    return len(_columns_called(header, _MZ_WORD)) > 1


def _labelled(pairs: list[tuple[int, int]], *choices: list[str]) -> tuple[SpectrumColumns, ...]:
    """With the first choice of labels that names every spectrum, and otherwise with numbers."""
    numbers = [str(number) for number in range(1, len(pairs) + 1)]
    labels = next((each for each in choices if all(each) and len(set(each)) > 1), numbers)
    return tuple(
        SpectrumColumns(label, *pair) for label, pair in zip(unique_labels(labels), pairs, strict=True)
    )


def _titles(above: Cells, pairs: list[tuple[int, int]]) -> list[str]:
    return [cell_at(above, min(pair)) or cell_at(above, max(pair)) for pair in pairs]


def _side_by_side(header: Cells, above: Cells) -> tuple[SpectrumColumns, ...]:
    """Spectra whose headers repeat: m/z, intensity, m/z, intensity..."""
    masses, heights = _columns_called(header, _MZ_WORD), _columns_called(header, _INTENSITY_WORD)
    if len(masses) < 2:
        return ()
    if not heights:
        groups = [[cell for cell in header[start:end] if cell] for start, end in pairwise([*masses, None])]
        places = [named_columns(group)[1] or int(len(group) == 2) for group in groups]
        heights = [mass + place for mass, place in zip(masses, places, strict=True) if place]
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


def _pairs_of_numbers(rows: Sequence[Cells], above: Cells) -> tuple[SpectrumColumns, ...]:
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


def _on_one_axis(header: Cells, above: Cells, rows: Sequence[Cells]) -> tuple[SpectrumColumns, ...]:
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
    return _labelled(
        [(mz, column) for column in heights], [cell_at(above, column) for column in heights], own
    )


def _may_name(rows: Sequence[Cells], column: int) -> bool:
    """Whether a column is filled in every row, with words or with a number that repeats."""
    cells = [cell_at(row, column) for row in rows]
    return all(cells) and (cells[0] == cells[:2][-1] or not len(column_values(rows, column)))


def _without_header(rows: Sequence[Cells]) -> TableShape | None:
    """m/z and intensity after a column that numbers the spectra, or before one that names them."""
    first, second = column_values(rows, 0), column_values(rows, 1)
    if len(first) < len(rows) or len(second) < len(rows):
        return None
    if (
        len(set(first)) < len(first)
        and not (first % 1).any()
        and (second % 1).any()
        and first.max() < second.min()
    ):
        return TableShape((SpectrumColumns("", 1, 2),), naming=(0,))
    if len(rows[0]) == 3 and _may_name(rows, 2) and not len(column_values(rows, 2)):
        return TableShape((SpectrumColumns("", 0, 1),), maybe_naming=(2,))
    return None


def find_shape(header: Cells, above: Cells, rows: Sequence[Cells], name: str) -> TableShape | None:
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
    if not spectra and not header:
        return _without_header(rows)
    if not spectra and mz is not None and intensity is not None:
        spectra = (SpectrumColumns("", mz, intensity),)
    used = {column for each in spectra for column in (each.mz, each.intensity)}
    others = {i: bare_key(cell) for i, cell in enumerate(header) if i not in used}
    naming = tuple(i for i, key in others.items() if _NAMES_A_SPECTRUM.fullmatch(key))
    maybe_naming = tuple(
        i
        for i, key in others.items()
        if i not in naming
        and _may_name(rows, i)
        and not (_DESCRIBES_A_PEAK.fullmatch(key) or _is_measure(header[i]))
    )
    is_plain = len(spectra) == 1 and not naming and not maybe_naming
    return TableShape(spectra, naming, maybe_naming) if spectra and not is_plain else None
