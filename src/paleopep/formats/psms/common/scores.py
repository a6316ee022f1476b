"""Choosing the score to rank by, among the many named scores of a hit, and telling which way it runs."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.psms.common.columns import from_e_value
from paleopep.lcms.psms.score_checks import separation

# Main scores in lower case, the preferred first, and whether lower is better.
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
    "psm-level combined fdrscore": True,
    "andromeda:score": False,
    "metamorpheus:score": False,
    "morpheus:morpheus score": False,
    "amanda:amandascore": False,
    "peaks:peptidescore": False,
    "byonic:score": False,
    "scaffold:peptide probability": False,
    "percolator:pep": True,
}
# What a name suggests, for the scores of other programs. The first that matches is taken.
_HINTS = (
    (re.compile(r"(-|neg|minus|abs)[\d_ *(]*(lo?g|ln)"), False),
    (
        re.compile(
            r"expect|(^|[^a-z]|spec|pep)[epq][-_ .]?val|(^|[^a-z])pep($|_score)|error.?prob|fdr|logprob"
        ),
        True,
    ),
    (re.compile(r"score|xcorr|probability|confidence|statistic|[^a-z]dot$"), False),
)
# These say how a hit compares with others, or describe its peptide or sites. They serve if nothing else does.
_SECONDARY = re.compile(r"delta|denovo|locali[sz]ation|phospho|ptm|distinct|(peptide|sequence)[- ]level|pepq")
_NOT_A_SCORE = re.compile(
    r"next|threshold|identity|homology|rank|protein(?!prospector|lynx|scape|pilot)|decoy|target|label|type"
    r"|mass|m/z|charge|time|length|isotope|scan|index|cleavage|\bid\b"
)
_Q_VALUE = re.compile(
    r"([\w -]+:(target-decoy psm )?|percolator[ _]|psm[-_ ](level )?)?q[-_ ]?value(_score)?"
)
# Judgement: decoys must favour one direction by this much (in nats, about 150 to 1) to overrule a name.
_MIN_SEPARATION = 5.0


@dataclass(frozen=True)
class Ranking:
    """The chosen score of each hit, with higher better, the engine's q-value, and what had to be assumed."""

    name: str
    score: np.ndarray
    engine_q: np.ndarray
    notes: tuple[str, ...] = ()


def higher_is_better(name: str, values: np.ndarray, is_lower_better: bool) -> tuple[str, np.ndarray]:
    """A score's name and values, turned if need be: by -log10, or by its sign if it has negative values."""
    if not is_lower_better:
        return name, values
    return (
        (f"{name} (negated)", -values) if (values < 0).any() else (f"{name} (-log10)", from_e_value(values))
    )


def _hint(name: str) -> bool | None:
    """Whether the name suggests that lower is better; None if it does not sound like a score."""
    return next((is_lower for pattern, is_lower in _HINTS if pattern.search(name)), None)


class NamedScores:
    """The named scores of a file's hits, of which one is chosen once all have been seen."""

    def __init__(self) -> None:
        self._values: dict[str, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
        self._columns: dict[str, np.ndarray] = {}
        self._keys: dict[str, str] = {}

    def _key(self, name: str) -> str:
        """The name in lower case, or nothing for what cannot be a score."""
        if name not in self._keys:
            key = name.lower().replace("\\", "").strip()
            self._keys[name] = key if _Q_VALUE.fullmatch(key) or not _NOT_A_SCORE.search(key) else ""
        return self._keys[name]

    def add(self, row: int, name: str, text: str | None) -> None:
        """One hit's value. Text that is no number is passed over."""
        if text and (key := self._key(name)):
            try:
                value = parse_ungrouped(text) if "," in text else float(text)
            except ValueError:
                return
            rows, values = self._values[key]
            rows.append(row)
            values.append(value)

    def add_column(self, name: str, values: np.ndarray) -> None:
        """Every hit's value, with NaN where it has none."""
        if key := self._key(name):
            self._columns.setdefault(key, values)

    def _all_columns(self, length: int) -> dict[str, np.ndarray]:
        columns = dict(self._columns)
        for name, (rows, values) in self._values.items():
            columns[name] = np.full(length, np.nan)
            columns[name][rows] = values
        return {name: values for name, values in columns.items() if not np.isnan(values).all()}

    def choose(self, is_decoy: np.ndarray) -> Ranking:
        """A known main score; else one that sounds like a score; else a q-value; else any that works."""
        columns, nothing = self._all_columns(len(is_decoy)), np.full(len(is_decoy), np.nan)
        q_name = next((name for name in columns if _Q_VALUE.fullmatch(name)), "")
        engine_q = columns.get(q_name, nothing)
        counts = {name: (~np.isnan(values)).sum() for name, values in columns.items()}
        common = [name for name in counts if name != q_name and 2 * counts[name] > max(counts.values())]
        if known := next((name for name in _PREFERRED if name in common), ""):
            return Ranking(*higher_is_better(known, columns[known], _PREFERRED[known]), engine_q)
        hinted = [name for name in common if _hint(name) is not None]
        main = [name for name in hinted if not _SECONDARY.search(name)]
        if q_name and not main:
            return Ranking(*higher_is_better(q_name, engine_q, True), engine_q)
        candidates = {name: columns[name] for name in (main or hinted)[:1] or common}
        if not (found := _direction(candidates, is_decoy)):
            return Ranking("", nothing, engine_q)
        name, is_lower, reason = found
        note = (
            f"Its score '{name}' is not one that paleopep knows. "
            f"{'Lower' if is_lower else 'Higher'} was taken to be better, {reason}."
        )
        return Ranking(*higher_is_better(name, columns[name], is_lower), engine_q, (note,))


def _direction(candidates: dict[str, np.ndarray], is_decoy: np.ndarray) -> tuple[str, bool, str] | None:
    """The score to use, whether lower is better, and why; None if nothing tells."""
    evidence = {
        (name, is_lower): separation(-values if is_lower else values, is_decoy)
        for name, values in candidates.items()
        for is_lower in (False, True)
    }
    if not evidence:
        return None
    name, is_lower = max(evidence, key=evidence.__getitem__)
    best, opposite, hint = evidence[name, is_lower], evidence[name, not is_lower], _hint(name)
    if best > max(_MIN_SEPARATION, 2 * opposite):
        return name, is_lower, "as the decoys show"
    if hint is not None:
        return name, hint, "going by its name"
    if len(candidates) == 1 and best > 0 == opposite:
        return name, is_lower, "going by a few decoys only"
    return None
