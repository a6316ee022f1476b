"""Summaries from search results alone, worked by hand."""

import math

import pyarrow as pa
import pytest

from paleopep.lcms.deamidation.comparisons import compare
from paleopep.lcms.deamidation.estimates import COUNTS, ENVELOPE, INTENSITIES, estimate_peptides
from paleopep.lcms.deamidation.ions import usable_psms
from paleopep.lcms.deamidation.places import (
    CONTAMINANTS,
    OTHERS,
    OWN,
    POSSIBLE_CONTAMINANTS,
    Place,
    StudyProteins,
)
from paleopep.lcms.deamidation.repeats import number_repeats
from paleopep.lcms.deamidation.sample_tables import search_evidence
from paleopep.lcms.deamidation.sites import site_rows
from paleopep.lcms.deamidation.study import deamidating_searches, group_samples
from paleopep.lcms.deamidation.summaries import Part, by_protein_and_group, by_site, comparable, pool
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.psms.hits import PSM_SCHEMA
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
    return estimate_peptides(search_evidence(usable_psms(psms, 0.01), deamidating_searches([], [psms]), ()))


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
        "n_independent": 0,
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


def asparagine(*rows, places=None):
    found = estimates(*rows)
    return by_protein_and_group(found, places or {own.peptide: Place("P1", None, OWN) for own in found})[1][0]


def width(row):
    return row["fraction_high"] - row["fraction_low"]


def half_deamidated(sequences, n_spectra=1):
    return [(form, {}) for own in sequences for form in (own, own.replace("N", "N[Deamidated]"))] * n_spectra


def test_repeats_of_a_peptide_do_not_narrow_a_sample_s_interval_as_new_peptides_do():
    new = [f"{a * 3}{b * 2}N{b * 2}{a * 3}K" for a in "ADEFGH" for b in "LMPSTV"]
    three = ["ACDEFGHIKLMPRNSTVWY", "YWVTSRPMLKIHGNFEDCA", "AADDEEFFGGHHKNLLMMP"]
    ragged = [sequence[cut:] for sequence in three for cut in range(12)]
    few, spectra, ends, many = (
        asparagine(*half_deamidated(*case)) for case in ((three,), (three, 12), (ragged,), (new,))
    )
    assert [(row["n_peptides"], row["n_independent"]) for row in (ends, many)] == [(36, 3), (36, 36)]
    assert width(few) == pytest.approx(width(spectra)) == pytest.approx(width(ends))
    assert width(many) < 0.45 * width(few)


def test_positions_show_a_shared_site_where_peptides_barely_overlap():
    places = {"ACDEFGN": Place("P1", 1, OWN), "GNHIKLM": Place("P1", 6, OWN), "SSNTTVV": Place("P1", 20, OWN)}
    assert asparagine(*half_deamidated(places), places=places)["n_independent"] == 2


def test_a_chain_of_overlaps_is_not_one_peptide():
    assert number_repeats(["ab", "bc", "cd", "de", "a"]) == [0, 0, 1, 1, 0]


def test_measured_repeats_are_resampled_together():
    parts = [Part(1, value, value - 0.01, value + 0.01, 0) for value in (0.2, 0.3, 0.4, 0.5)]
    once, tenfold = pool(parts, ENVELOPE, range(4)), pool(parts * 10, ENVELOPE, [*range(4)] * 10)
    assert width(tenfold) == pytest.approx(width(once))
    assert width(pool(parts * 10, ENVELOPE, range(40))) < 0.25 * width(once)
    assert width(pool(parts[:1] * 10, ENVELOPE, [0] * 10)) > 0.7


def test_samples_are_compared_with_the_modern_proteins_in_them_and_in_blanks():
    def row(sample, group, value, n=9, basis=ENVELOPE, margin=0.03):
        figures = {
            "fraction_deamidated": value,
            "fraction_low": value - margin,
            "fraction_high": value + 0.04,
        }
        named = {"sample": sample, "role": "sample" if sample == "bone" else "blank", "group": group}
        return named | figures | {"residue": "N", "basis": basis, "n_peptides": 20, "n_independent": n}

    blanks = [row("a", CONTAMINANTS, 0.48), row("b", CONTAMINANTS, 0.9), row("c", CONTAMINANTS, 0.1, 2)]
    blanks += [row("d", CONTAMINANTS, 0.1, 9, COUNTS), row("e", CONTAMINANTS, 0.7, margin=0.6)]
    blanks += [row("carried over", OWN, 0.5), row("carried over", POSSIBLE_CONTAMINANTS, 0.5)]
    rows = list(compare([row("bone", OWN, 0.5), row("bone", CONTAMINANTS, 0.1), *blanks]))
    assert [row["conclusion"] for row in rows] == [
        *("more deamidated", "not distinguishable", "less deamidated"),
        *("too few peptides", "measured in different ways", "too uncertain", "too few peptides"),
    ]
    assert (rows[0]["difference_low"], rows[0]["difference_high"]) == pytest.approx((0.35, 0.45))


def groups(proteins_of, own=(), contaminants=()):
    psms = table(*((peptide, {"proteins": names.split()}) for peptide, names in proteins_of.items()))
    places = StudyProteins([psms], own, contaminants).place_peptides(psms)
    return [places[peptide].group for peptide in proteins_of if peptide in places]


def test_only_reagents_skin_keratins_and_named_proteins_are_surely_modern():
    found = {"ANK": "sp|P00761|TRYP_PIG", "DNK": "CON__P04264", "GNK": "CON__P02453 sp|P02453|CO1A1_BOVIN"}
    found |= {"HNK": "sp|O76015|KRT38_HUMAN", "SNK": "X1", "TNK": "X1"}
    unsure = [POSSIBLE_CONTAMINANTS] * 2
    assert groups(found) == [CONTAMINANTS, CONTAMINANTS, *unsure, OWN, OWN]
    assert groups(found, contaminants=["X1"])[2:] == [*unsure, CONTAMINANTS, CONTAMINANTS]
    assert groups(found, own=["CO1A1_BOVIN"])[2:] == [OWN, POSSIBLE_CONTAMINANTS, OTHERS, OTHERS]


def test_a_skin_keratin_s_peptide_is_not_modern_if_the_sample_s_own_keratin_has_it():
    found = {"ANK": "sp|P04264|K2C1_HUMAN SHEEP", "DNK": "SHEEP"}
    assert groups(found) == [CONTAMINANTS, OTHERS]
    assert groups(found | {"GGK": "SHEEP"}) == [POSSIBLE_CONTAMINANTS, OWN]


@pytest.mark.parametrize(
    ("stray", "group"),
    [
        ({"SSTTNVVK": "X"}, OTHERS),
        ({"SSTTNVVK": "X", "SSTTNVVKR": "X", "SSTTDVVK": "X"}, OTHERS),
        ({"SSTTNVVK": "X", "AAGGK": "X P", "DDEEK": "X P"}, OTHERS),
        ({"SSTTNVVK": "X", "WWYYK": "X"}, OWN),
    ],
)
def test_a_protein_needs_two_peptides_of_its_own_to_count_as_the_sample_s(stray, group):
    assert groups({"ANGK": "P", "FFHHK": "P", **stray})[:2] == [OWN, group]


def test_a_peptide_has_the_same_place_in_every_sample():
    def run(protein, start, n):
        return table(*[("ANGK", {"proteins": ["A", "B"], "protein": protein, "start": start})] * n)

    runs = [run("A", 3, 2), run("B", 7, 1), run(None, None, 9), run("B", 7, 1), run("B", 7, 1)]
    assert StudyProteins(runs, (), ()).place_peptides(runs[0]) == {"ANGK": Place("B", 7, OTHERS)}


def test_samples_keep_their_names_and_join_their_metadata():
    runs = [("a", "007", "1"), ("b", "7", "2"), ("c", "7", "3")]
    samples = group_samples(
        {"run": r, "sample": s, "role": "sample", "metadata": {"age": m}} for r, s, m in runs
    )
    assert [(s.name, list(s.fractions), s.metadata["age"]) for s in samples] == [
        ("007", ["a"], "1"),
        ("7", ["b", "c"], "2; 3"),
    ]
