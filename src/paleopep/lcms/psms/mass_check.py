"""Our mass of each hit against the engine's own, and the fixed modifications that explain a difference."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.chem.masses import WATER
from paleopep.lcms.peptides.modifications import NAMED, mass_of, name_of
from paleopep.lcms.peptides.proforma import RESIDUES, Peptidoform, parse, write
from paleopep.lcms.peptides.unimod import records
from paleopep.lcms.psms.hits import map_distinct, numbers, with_columns

# Some engines round m/z to three decimals, and modifications to two; the limit is judgement.
TOLERANCE_DA = 0.02
# Where fixed modifications go: alkylation, isobaric tags and metabolic labels. The simplest come first.
_FIXED_SITES = (
    ("C",),
    ("N-term",),
    ("K",),
    ("M",),
    ("C", "K"),
    ("C", "N-term"),
    ("N-term", "K"),
    ("K", "R"),
    ("C", "N-term", "K"),
    ("C", "K", "R"),
)
# Judgement: enough hits to fit three masses, and how near a fitted mass must lie to one in Unimod.
_SAMPLE_SIZE = 200
_UNIMOD_TOLERANCE_DA = 0.003
_MASS_BY_BYTE = np.array([RESIDUES.get(chr(byte), np.nan) for byte in range(256)])


def modification_tags(peptidoforms: pa.ChunkedArray) -> tuple[np.ndarray, pa.DictionaryArray]:
    """The row and the text of every pair of brackets."""
    pieces = pc.split_pattern(pc.replace_substring(peptidoforms.combine_chunks(), "]", "["), "[")
    rows = pc.list_parent_indices(pieces).to_numpy()
    is_tag = (np.arange(len(rows)) - pieces.offsets.to_numpy()[rows]) % 2 == 1
    return rows[is_tag], pieces.flatten().filter(is_tag).dictionary_encode()


def calculated_masses(hits: pa.Table) -> np.ndarray:
    """`parse(peptidoform).mass` for a whole table at once."""
    if not len(hits):
        return np.empty(0)
    peptides = pa.concat_arrays(hits["peptide"].chunks)
    offsets = np.frombuffer(peptides.buffers()[1], np.int32, len(peptides) + 1)
    letters = np.frombuffer(peptides.buffers()[2], np.uint8, offsets[-1])
    rows, tags = modification_tags(hits["peptidoform"])
    tag_masses = np.array([mass_of(tag) for tag in tags.dictionary.to_pylist()], dtype=float)
    added = np.bincount(rows, tag_masses[tags.indices.to_numpy()], len(hits))
    return np.add.reduceat(_MASS_BY_BYTE[letters], offsets[:-1]) + added + WATER


def _free_positions(form: Peptidoform, site: str) -> list[int]:
    ends = {"N-term": [0], "C-term": [len(form.sequence) + 1]}
    places = ends.get(site) or [i for i, residue in enumerate(form.sequence, 1) if residue == site]
    taken = {position for position, _ in form.modifications}
    return [position for position in places if position not in taken]


def add_fixed(hits: pa.Table, fixed: Mapping[str, float]) -> pa.Table:
    """Put each mass on every such site (a residue, "N-term" or "C-term") that has no modification yet."""

    def completed(text: str) -> str:
        if not any(len(site) > 1 or site in text for site in fixed):
            return text
        form = parse(text)
        added = [(place, mass) for site, mass in fixed.items() for place in _free_positions(form, site)]
        return write(form.sequence, [*form.modifications, *added])

    return with_columns(hits, peptidoform=map_distinct(hits["peptidoform"], completed)) if fixed else hits


def _known_mass(mass: float, site: str) -> float | None:
    if name := name_of(mass):
        return NAMED[name]
    nearest = min((r.mass for r in records() if site in r.sites), key=lambda known: abs(known - mass))
    return nearest if abs(nearest - mass) < _UNIMOD_TOLERANCE_DA else None


def _least_absolute_fit(counts: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """By reweighted least squares, so that a few hits with another fault do not move it."""
    weights = np.ones(len(excess))
    for _ in range(25):
        fit = np.linalg.lstsq(counts * weights[:, None], excess * weights, rcond=None)[0]
        misfit = np.abs(excess - counts @ fit)
        if misfit.max() < TOLERANCE_DA:
            break
        weights = np.maximum(misfit, 1e-4) ** -0.5
    return fit


def infer_fixed(hits: pa.Table) -> dict[str, float]:
    """The fixed modifications that an engine counted in its masses but left out of its sequences.

    Only a modification in Unimod is accepted, and only if it mends most of the hits that differ.
    """
    excess = numbers(hits["engine_mass"]) - calculated_masses(hits)
    wrong, right = (np.flatnonzero(test(np.abs(excess), TOLERANCE_DA)) for test in (np.greater, np.less))
    if not len(wrong):
        return {}
    wrong, right = (rows[:: 1 + len(rows) // _SAMPLE_SIZE] for rows in (wrong, right))
    rows = np.concatenate([wrong, right])
    forms, excess = [parse(text) for text in hits["peptidoform"].take(rows).to_pylist()], excess[rows]
    best, min_wrong = {}, len(wrong) / 2
    for sites in _FIXED_SITES:
        counts = np.array([[len(_free_positions(form, site)) for site in sites] for form in forms], float)
        fit = _least_absolute_fit(counts, excess)
        n_wrong = (np.abs(excess - counts @ fit) > TOLERANCE_DA).sum()
        if n_wrong < min_wrong:
            masses = {site: _known_mass(float(mass), site) for site, mass in zip(sites, fit, strict=True)}
            if all(masses.values()):
                best, min_wrong = {site: mass for site, mass in masses.items() if mass}, n_wrong
        if not min_wrong:
            break
    return best
