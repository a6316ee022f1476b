"""Summaries from search results alone, worked by hand."""

import math
from collections import Counter

import pyarrow as pa
import pytest

from paleopep.lcms.deamidation.estimates import (
    COUNTS,
    ENVELOPE,
    INTENSITIES,
    Evidence,
    estimate_peptides,
    n_deamidations,
    unvalidated_psm,
)
from paleopep.lcms.deamidation.ions import psm_rows, usable_psms
from paleopep.lcms.deamidation.sites import site_rows
from paleopep.lcms.deamidation.study import (
    CONTAMINANTS,
    OTHERS,
    OWN,
    Place,
    deamidating_searches,
    group_samples,
    place_peptides,
    weighed_psms,
)
from paleopep.lcms.deamidation.summaries import Part, by_protein_and_group, by_site, comparable, compare, pool
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.psms.hits import PSM_SCHEMA
from paleopep.report.lcms.deamidation import _summary
from paleopep.stats import wilson_interval

PLACE = Place("P1", 11, OWN)


def table(*rows):
    usual = {"search": "s", "run": "r", "charge": 2, "q_value": 0.0, "q_source": "engine", "is_decoy": False}
    return pa.Table.from_pylist(
        [
            usual | {"scan": scan, "peptide": parse(form).sequence, "peptidoform": form, **columns}
            for scan, (form, columns) in enumerate(rows)
        ],
        PSM_SCHEMA,
    )


def estimates(*rows):
    psms = table(*rows)
    rows = weighed_psms(psm_rows(usable_psms(psms, 0.01)), deamidating_searches([], psms))
    return estimate_peptides(
        Evidence(rows, [], [unvalidated_psm(row) for row in rows if n_deamidations(row)])
    )


def test_intensities_are_summed_by_residue_and_site():
    found = estimates(
        ("ANGQK", {"intensity": 60.0}),
        ("AN[Deamidated]GQK", {"intensity": 30.0}),
        ("AN[Deamidated]GQ[Deamidated]K", {"intensity": 10.0}),
        ("GQKNNR", {"intensity": 50.0}),
    )
    places = {"ANGQK": PLACE, "GQKNNR": Place("P1", 13, OWN)}
    proteins, groups = by_protein_and_group(found, places)
    # N: 40 of 100 + 2 x 50. Q: 10 of 100 + 50.
    assert [row["fraction_deamidated"] for row in proteins] == pytest.approx([0.2, 10 / 150])
    assert [row["peptide_mean"] for row in groups] == pytest.approx([0.2, 0.05])
    assert {(row["basis"], row["is_validated"]) for row in groups} == {(INTENSITIES, False)}
    sites = {row["protein_site"]: row["fraction_deamidated"] for row in by_site(found, places)}
    assert sites == pytest.approx({"N12": 0.4, "Q14": 10 / 150, "N16": 0, "N17": 0})
    first, second = site_rows(found[0], PLACE)
    assert (first["site"], first["verdict"], second["site"]) == ("N2", "unresolved", "Q4")
    assert (first["fraction_one_deamidation"], first["fraction_two_deamidations"]) == pytest.approx(
        (0.3, 0.1)
    )
    assert first["reason"].startswith("Unvalidated")


def test_without_intensities_each_accepted_spectrum_counts_once():
    (found,) = estimates(
        *[("ANGK", {})] * 3,
        ("AN[Deamidated]GK", {"scan": 9}),
        ("AN[Deamidated]GK", {"scan": 9, "search": "second"}),
        ("AN[Deamidated]GK", {"q_value": 0.2}),
        ("AN[Deamidated]GK", {"is_decoy": True}),
    )
    assert found.basis == COUNTS
    assert found.fraction([2]) == pytest.approx((0.25, 0.0456, 0.6994), abs=1e-4)


def test_two_engines_intensities_are_never_added():
    (found,) = estimates(
        ("ANGK", {"intensity": 3.0}),
        ("AN[Deamidated]GK", {"intensity": 1.0}),
        ("AN[Deamidated]GK", {"intensity": 1e9, "search": "second"}),
    )
    assert found.shares[1] == 0.25


def test_a_search_that_did_not_allow_deamidation_gives_no_zero():
    (found,) = estimates(("ANGK", {}))
    (row,) = site_rows(found, PLACE)
    assert math.isnan(row["fraction_deamidated"])
    assert "allowed for deamidation" in row["reason"]
    assert by_protein_and_group(comparable([found]), {})[1][0] == {
        "group": OWN,
        "residue": "N",
        "n_peptides": 0,
    }


def test_an_open_search_s_shift_is_a_claim_with_no_site():
    (found,) = estimates(
        ("ANGQK", {"is_open_search": True, "delta_mass": 0.985}),
        ("ANGQK", {"is_open_search": True, "delta_mass": 1.004}),
        ("AN[Deamidated]GQK", {"is_open_search": True, "delta_mass": 15.01}),
    )
    (row,) = site_rows(found, PLACE)
    assert (row["site"], row["protein_site"], row["fraction_deamidated"]) == ("N2-Q4", "N12-Q14", 0.5)
    assert not any(row["is_settled"] for row in by_site([found], {"ANGQK": PLACE}))


def test_the_bootstrap_interval_matches_the_standard_error():
    """100 equal peptides, half at 0.2 and half at 0.6: 0.4 +- 1.96 x 0.02."""
    pooled = pool([Part(1, value, value, value, 0) for value in (0.2, 0.6) * 50], ENVELOPE)
    assert [pooled[f"fraction_{name}"] for name in ("deamidated", "low", "high")] == pytest.approx(
        [0.4, 0.361, 0.439], abs=0.006
    )


def test_peptides_that_agree_keep_their_own_errors():
    assert pool([Part(1, 0, 0, 0.04, 0)] * 4, ENVELOPE)["fraction_high"] == pytest.approx(0.02)
    assert pool([Part(1, 0, 0, 0.79, 1)] * 4, COUNTS)["fraction_high"] == wilson_interval(0, 4)[1]


def test_samples_are_compared_with_contaminants_and_blanks():
    def row(sample, group, value, n_peptides=9, basis=ENVELOPE):
        figures = {"fraction_deamidated": value, "fraction_low": value - 0.03, "fraction_high": value + 0.04}
        named = {"sample": sample, "role": "sample", "group": group, "residue": "N", "basis": basis}
        return named | figures | {"n_peptides": n_peptides}

    blanks = [row("a", "", 0.48), row("b", "", 0.9), row("c", "", 0.1, 2), row("d", "", 0.1, 9, COUNTS)]
    rows = compare([row("bone", OWN, 0.5), row("bone", CONTAMINANTS, 0.1)], blanks)
    assert [row["conclusion"] for row in rows] == [
        *("more deamidated", "not distinguishable", "less deamidated"),
        *("too few peptides", "measured in different ways"),
    ]
    assert (rows[0]["difference_low"], rows[0]["difference_high"]) == pytest.approx((0.35, 0.45))


def test_proteins_are_grouped_as_the_user_says():
    psms = table(
        ("ANK", {"proteins": ["sp|P00761|TRYP_PIG"]}),
        ("GNK", {"proteins": ["CON__P02453", "sp|P02453|CO1A1_BOVIN"], "is_contaminant": True}),
        ("SNK", {"proteins": ["X1"], "protein": "X1", "start": 7}),
        ("TNK", {}),
    )

    def groups(own=(), contaminants=()):
        return [place.group for _, place in sorted(place_peptides(psms, own, contaminants).items())]

    assert groups() == [CONTAMINANTS, CONTAMINANTS, OWN, OWN]
    assert groups(contaminants=["X1"]) == [CONTAMINANTS, CONTAMINANTS, CONTAMINANTS, OWN]
    assert groups(own=["CO1A1_BOVIN"]) == [CONTAMINANTS, OWN, OTHERS, OTHERS]
    assert place_peptides(psms, (), ())["SNK"] == Place("X1", 7, OWN)


def test_samples_keep_their_names_and_join_their_metadata():
    runs = [("a", "007", "1"), ("b", "7", "2"), ("c", "7", "3")]
    samples = group_samples(
        {"run": r, "sample": s, "role": "sample", "metadata": {"age": m}} for r, s, m in runs
    )
    assert [(s.name, list(s.fractions), s.metadata["age"]) for s in samples] == [
        ("007", ["a"], "1"),
        ("7", ["b", "c"], "2; 3"),
    ]


def test_a_sample_that_could_not_be_compared_does_not_seem_to_have_passed():
    against = {"against": CONTAMINANTS, "blank": ""}
    comparisons = [
        against | {"sample": "alike", "difference": 0.0, "conclusion": "not distinguishable"},
        against | {"sample": "sparse", "conclusion": "too few peptides"},
    ]
    assert _summary({"samples": [], "comparisons": comparisons}, Counter()) == [
        "Not clearly more deamidated than its contaminants or a blank: alike.",
        "Could not be compared with its contaminants or a blank: sparse.",
    ]
