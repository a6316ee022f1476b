"""Choosing, among the many scores of a pepXML or mzIdentML hit, the one to rank by."""

import re
from collections import defaultdict

import numpy as np

from paleopep.formats.psms.common.columns import from_e_value

# In lower case. Those on which lower is better are marked true.
_PREFERRED = {
    "peptideshaker psm score": False,
    "percolator:score": False,
    "percolator_score": False,
    "ms-gf:specevalue": True,
    "specevalue": True,
    "mascot:score": False,
    "ionscore": False,
    "expect": True,
    "comet:expectation value": True,
    "x!tandem:expect": True,
    "omssa:evalue": True,
    "myrimatch:mvh": False,
    "mvh": False,
    "sequest:xcorr": False,
    "xcorr_score": False,
    "xcorr": False,
    "hyperscore": False,
    "-10lgp": False,
}
_LOWER_IS_BETTER = re.compile(r"expect|[ep][-_ ]?value|\bpep\b|error prob")
_LIKELY = re.compile(r"score|expect|[ep][-_ ]?value|\bpep\b|probability|confidence")
_NOT_THE_SCORE = re.compile(r"delta|next|threshold|identity|homology|denovo|rank|locali[sz]ation|protein")
_Q_VALUE = re.compile(r"(ms-gf:|percolator[:_]|psm-level |psm_)?q[-_ ]?value")


class NamedScores:
    """The named scores of XML hits, of which the best known is chosen once all have been seen."""

    def __init__(self) -> None:
        self._values: dict[str, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
        self._keys: dict[str, str] = {}

    def add(self, row: int, name: str, value: str | None) -> None:
        key = self._keys.get(name)
        if key is None:
            key = name.lower().replace("\\", "")
            is_useful = _LIKELY.search(key) and not _NOT_THE_SCORE.search(key)
            key = self._keys[name] = key if key in _PREFERRED or is_useful or _Q_VALUE.fullmatch(key) else ""
        if key and value:
            rows, values = self._values[key]
            rows.append(row)
            values.append(value)

    def _column(self, name: str, length: int) -> np.ndarray:
        column = np.full(length, np.nan)
        if name in self._values:
            rows, values = self._values[name]
            column[rows] = [float(value) for value in values]
        return column

    def choose(self, length: int) -> tuple[str, dict[str, np.ndarray]]:
        """The score's name, and the columns `score` and `engine_q`."""
        q_name = next((name for name in self._values if _Q_VALUE.fullmatch(name)), "")
        counts = {name: len(rows) for name, (rows, _) in self._values.items() if name != q_name}
        common = [name for name in counts if 2 * counts[name] > max(counts.values())]
        name = next((name for name in (*_PREFERRED, *common) if name in common), q_name)
        score = self._column(name, length)
        is_reversed = name == q_name or _PREFERRED.get(name, bool(_LOWER_IS_BETTER.search(name)))
        if name and is_reversed:
            name, score = f"{name} (-log10)", from_e_value(score)
        return name, {"score": score, "engine_q": self._column(q_name, length)}
