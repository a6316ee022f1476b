import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import parser
from running import read_tsv

from paleopep.chem.hydroxylation import y_prolines
from paleopep.collagen.columns import INDEX, family_weights
from paleopep.collagen.combinations import best_first
from paleopep.collagen.database import MAX_ENTRY_RESIDUES, UnitPeptides, build_database, entries
from paleopep.collagen.units import Unit, Variant
from paleopep.errors import UserError
from paleopep.formats.collagen.alignments import check_collagen, load_collagen, read_collagen, store_collagen
from paleopep.formats.collagen.database import fasta_entries, write_peptide_tsv, write_peptides
from paleopep.formats.common.storage import read_parquet

EXAMPLE = ["GDAGPAGPK", "GDAGPAGPK", "GDAGPAGPK", "GQAGAAGPK", "GDPGPPGPK"]
TRYPSIN = r"[KR](?=[^P])"


@pytest.fixture(scope="module")
def example(aligned):
    return aligned(*((f"animal {i}", peptide) for i, peptide in enumerate(EXAMPLE))).profiles()


@pytest.fixture(scope="module")
def database(farm):
    return build_database(farm.profiles(), peptides_per_unit=150)


@pytest.fixture(scope="module")
def stored(database, tmp_path_factory):
    path = tmp_path_factory.mktemp("database") / "peptides.parquet"
    write_peptides(path, database, joined=False)
    return path


def peptides_of(units):
    return {variant.sequence: variant for unit in units for variant in unit.variants}


def test_the_worked_example_gives_the_sixteen_peptides_and_names_of_the_thesis(example):
    (unit,) = build_database(example, "thesis")
    expected = [0.4096] + [0.1024] * 4 + [0.0256] * 6 + [0.0064] * 4 + [0.0016]
    assert [variant.probability for variant in unit.variants] == pytest.approx(expected)
    assert {variant.sequence for variant in unit.variants if variant.is_known} == set(EXAMPLE)
    (entry,) = entries(unit, joined=True)
    named = dict(zip(entry.names, (variant.sequence for variant in entry.variants), strict=True))
    assert entry.accession == "COL1A1_0117-0125"
    assert named["COL1A1_0117-0125_Peptide_001-009"] == "GDAGPAGPK"
    assert named["COL1A1_0117-0125_Peptide_136-144"] == "GQPGAPGPK"


def test_a_cap_of_ten_drops_glutamine_or_keeps_the_ten_most_probable(example):
    eight = {f"GD{a}G{b}{c}GPK" for a, b, c in itertools.product("AP", repeat=3)}
    assert peptides_of(build_database(example, "thesis", 10)).keys() == eight
    best = peptides_of(build_database(example, "seen_residues", 10))
    assert len(best) == 10
    assert "GQAGPAGPK" in best
    assert min(variant.probability for variant in best.values()) == pytest.approx(0.0256)


def test_the_default_method_holds_the_worked_example_and_more(example):
    extended = peptides_of(build_database(example))
    assert extended.keys() > peptides_of(build_database(example, "thesis")).keys()
    assert next(iter(extended)) == "GDAGPAGPK"


def test_units_are_those_of_the_thesis_tables(farm):
    names = [unit.unit.name for unit in build_database(farm.profiles(), "thesis")]
    first = ["0001-0009", "0010-0026", "0027-0059", "0060-0067", "0068-0076", "0084-0092", "0093-0104"]
    assert names[:7] == [f"COL1A1_{span}" for span in first]
    assert {"COL1A1_0368-0377", "COL1A1_1010-1047", "COL1A2_0022-0054", "COL1A2_0769-0801"} <= set(names)


def test_a_long_entry_is_split_as_for_mascot():
    variants = [Variant(0.1, "GDAGPAGPGK", 10, 26)] * 8000
    parts = list(entries(UnitPeptides(Unit("COL1A1", 10, 26), variants), joined=True))
    assert [part.accession for part in parts] == ["COL1A1_0010-0026-1", "COL1A1_0010-0026-2"]
    assert 10 * len(parts[0].variants) == MAX_ENTRY_RESIDUES


@given(st.lists(st.lists(st.floats(0.01, 1), min_size=1, max_size=4), min_size=1, max_size=5))
def test_lazy_listing_equals_the_sorted_product(weights):
    columns = [list(zip(sorted(own, reverse=True), "ACDE", strict=False)) for own in weights]
    product = {
        "".join(residue for _, residue in options): math.prod(p for p, _ in options)
        for options in itertools.product(*columns)
    }
    listed = list(best_first(columns))
    assert {sequence: p for p, sequence in listed} == pytest.approx(product)
    assert [p for p, _ in listed] == pytest.approx(sorted(product.values(), reverse=True))


def test_a_well_sampled_family_counts_once(chain, aligned):
    families = {"cow": "Bovidae", "sheep": "Bovidae", "pig": "Suidae"}
    assert family_weights(["cow", "cow", "sheep", "pig", "odd"], families).tolist() == [0.25, 0.25, 0.5, 1, 1]
    bovids = [(name, chain(changes={102: "S"})) for name in ("Bos taurus", "Ovis aries", "Capra hircus")]
    (profile,) = aligned(*bovids, ("Sus scrofa", chain()), ("Equus caballus", chain())).profiles()
    column = profile.probabilities[17 + 102 - 1]
    assert column[INDEX["A"]] > 1.5 * column[INDEX["S"]]


def test_the_default_method_goes_past_the_thesis(farm):
    found = peptides_of(build_database(farm.profiles()[:1], peptides_per_unit=600))
    assert found["GDSGPAGPK"].is_known
    assert not found["GQSGPAGPK"].is_known, "recombined"
    assert found["GDTGPAGPK"].probability > found.get("GDWGPAGPK", Variant(0, "", 0, 0)).probability, "unseen"
    assert found["GFSGLDGAKGDAGPAGPK"][2:4] == (108, 125), "a missed cleavage"
    assert not found["GEPGPPGAAGPAGNPGADGQPGSK"].is_known, "the pig's gap, with a new residue"
    assert any(v.start == 117 and v.end < 125 for v in found.values()) or "GPAGPK" in found, "a new site"
    assert any(v[2:4] == (108, 125) and v.sequence[8] not in "KR" for v in found.values()), "a lost site"


def test_no_unit_exceeds_the_cap_and_peptides_fall_in_probability(database):
    assert max(len(unit.variants) for unit in database) == 150
    for unit in database:
        probabilities = [variant.probability for variant in unit.variants]
        assert probabilities == sorted(probabilities, reverse=True)


def test_extended_entries_digest_into_exactly_the_listed_peptides(stored, tmp_path):
    write_peptide_tsv(tmp_path / "table.tsv", stored)
    table, proteins = read_tsv(tmp_path / "table.tsv"), list(fasta_entries(stored))
    assert [protein.accession for protein in proteins] == table["name"].tolist()
    assert table["name"].is_unique
    for missed, intended in ((0, table[table["missed_cleavages"] == "0"]), (1, table)):
        digest = {own for p in proteins for own in parser.cleave(p.sequence, TRYPSIN, missed, 6, regex=True)}
        assert digest == set(intended["peptide"])


@pytest.mark.parametrize("method", ["thesis", "seen_residues"])
def test_joined_entries_digest_into_exactly_the_listed_peptides(chain, aligned, tmp_path, method):
    # Starting with proline, losing the last lysine or gaining one inside would each spoil a joined entry.
    changes = [{}, {102: "S"}, {108: "Q"}, {104: "K"}, {351: "A", 353: "S"}, {354: "S"}]
    known = aligned(*((f"animal {i}", chain(changes=own)) for i, own in enumerate(changes)))
    database = build_database(known.profiles(), method)
    write_peptides(tmp_path / "p.parquet", database, joined=True)
    proteins = list(fasta_entries(tmp_path / "p.parquet"))
    digest = {own for protein in proteins for own in parser.cleave(protein.sequence, TRYPSIN, regex=True)}
    assert digest == peptides_of(database).keys()
    assert len(proteins) < len(digest)


def test_decoys_are_as_like_collagen_as_their_targets(stored):
    table = read_parquet(stored, ["peptide", "decoy"]).to_pydict()
    pairs = [(target, decoy) for target, decoy in zip(*table.values(), strict=True) if decoy]
    assert len(pairs) > 0.995 * len(table["peptide"])
    assert {d.replace("I", "L") for _, d in pairs}.isdisjoint(t.replace("I", "L") for t in table["peptide"])
    assert all(sorted(target) == sorted(decoy) for target, decoy in pairs)
    helical = [(target, decoy) for target, decoy in pairs if set(target[::3]) == {"G"}]
    assert np.mean([set(decoy[::3]) == {"G"} for _, decoy in helical]) > 0.95, (
        "a few short ones have no other way"
    )
    assert sum(y_prolines(d) for _, d in pairs) == pytest.approx(
        sum(y_prolines(t) for t, _ in pairs), rel=0.03
    )


def test_gaps_and_telopeptides_are_aligned_and_survive_storage(farm, tmp_path):
    first = farm.alignments[0]
    assert [alignment.length for alignment in farm.alignments] == [1057, 1041]
    assert "".join(first.rows[0]).startswith("QLSYGYDEKSTGGISVPGPMG")
    assert "".join(first.rows[0]).endswith("AHDGGRYYRA")
    assert first.rows[first.taxa.index("Sus scrofa")][17:].count("") == 3
    store_collagen(tmp_path / "a.json", farm)
    loaded = load_collagen(tmp_path / "a.json")
    assert (loaded.alignments, loaded.families()) == (farm.alignments, farm.families())


def test_partial_and_untidy_records_are_read_and_other_proteins_named(chain, tmp_path):
    path = tmp_path / "mixed.fasta"
    part = chain()[23 + 99 : 23 + 300]
    text = f">part [Bos taurus]\n{part.lower()}*\n>empty\n>albumin\nMKWVTFISLLLLFSSAYSRGVFRRDTHKSEIAHRFK\n"
    path.write_text(text, encoding="utf-16", newline="\r\n")
    known = read_collagen([path])
    assert known.passed_over == ["albumin"]
    found = peptides_of(build_database(known.profiles(), peptides_per_unit=5))
    assert found["GDAGPAGPK"].start == 117
    assert all(variant.start >= 117 and variant.end <= 317 for variant in found.values())


def test_a_file_without_collagen_is_refused_by_name(tmp_path):
    (tmp_path / "milk.fasta").write_text(
        ">BLG\nLIVTQTMKGLDIQKVAGTWYSLAMAASDISLLDAQSAPLRVYVEELKPTPEGDLEILLQK\n"
    )
    with pytest.raises(UserError, match=r"COL1A1 or COL1A2.*milk\.fasta"):
        check_collagen([tmp_path / "milk.fasta"])


def test_a_left_out_family_is_mostly_in_the_database(benchmark_module):
    accuracy = benchmark_module("accuracy_collagen")
    assert accuracy.reach(sorted(set(accuracy.FAMILY.values()))[::19]) >= 70
