"""One sample, from its PSMs and its runs' measurements to its rows of every deamidation table."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from paleopep.lcms.deamidation import sites, summaries
from paleopep.lcms.deamidation.estimates import Estimate, Evidence, Fields, n_deamidations, unvalidated_psm
from paleopep.lcms.deamidation.ions import psm_rows
from paleopep.lcms.deamidation.places import Place
from paleopep.lcms.deamidation.study import LcmsSample, weighed_psms


def search_evidence(psms: pa.Table, deamidating: set[str], validated_runs: Collection[str]) -> Evidence:
    """What a sample's accepted PSMs give by themselves.

    `deamidating` names the searches that allowed for deamidation. The deamidated PSMs of `validated_runs`
    are left out, as `validate_run` gives those with their verdicts.
    """
    with_amides = psms.filter(pc.match_substring_regex(psms["peptide"], "[NQ]"))
    rows = weighed_psms(psm_rows(with_amides), deamidating)
    unvalidated = {
        (psm["run"], psm["scan"], psm["peptidoform"]): psm
        for psm in rows
        if psm["run"] not in validated_runs and n_deamidations(psm)
    }
    return Evidence(rows, [], [unvalidated_psm(unvalidated[key]) for key in sorted(unvalidated)])


def sample_tables(
    sample: LcmsSample, estimates: Sequence[Estimate], places: Mapping[str, Place]
) -> dict[str, list[Fields]]:
    """The rows by peptide site, deamidated spectrum, peak, protein site, protein, and group of proteins."""
    placed = [(estimate, places[estimate.peptide]) for estimate in estimates]
    placed.sort(key=lambda pair: (pair[1].protein, pair[1].start or 0))
    pooled = summaries.comparable(estimates)
    tables = {
        "peptides": [row for pair in placed for row in sites.site_rows(*pair)],
        "spectra": [row for pair in placed for row in sites.deamidated_psm_rows(*pair)],
        "peaks": [row for pair in placed for row in sites.peak_rows(*pair)],
        "sites": summaries.by_site(pooled, places),
    }
    tables["proteins"], tables["samples"] = summaries.by_protein_and_group(pooled, places)
    for rows in tables.values():
        for row in rows:
            row.update(sample=sample.name, role=sample.role)
    return tables
