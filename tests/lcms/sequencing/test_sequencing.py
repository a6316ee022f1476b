import numpy as np
import pytest

from paleopep.chem.fragments import fragment_ladder, fragment_mz
from paleopep.chem.masses import PROTON
from paleopep.formats.collagen.readings import consensus_record, load_matches, store_matches
from paleopep.formats.common.fasta import write_fasta
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.search_settings import FRAGMENT_TOLERANCES
from paleopep.lcms.sequencing.likeness import MARKER_MZ, collagen_likeness
from paleopep.lcms.sequencing.matches import one_per_spectrum, read_matches
from paleopep.lcms.sequencing.notation import write_alternatives
from paleopep.lcms.sequencing.overview import overview_of
from paleopep.lcms.sequencing.placing import ChainMap
from paleopep.lcms.sequencing.sample import sequence_sample
from paleopep.report.collagen.sequences import sequence_section

HIGH = FRAGMENT_TOLERANCES["high"]
HYP = "P[+15.994915]"


def ladder(peptidoform, number, missing=()):
    """Every b and y ion, but for those of some bonds, which count from 1."""
    form = parse(peptidoform)
    neutral = np.delete(fragment_ladder(form.residue_masses()), [bond - 1 for bond in missing], axis=1)
    mz = np.sort(fragment_mz(neutral), axis=None)
    return Scan(number, "", number, 2, 0.0, mz, np.ones(len(mz)), form.mass / 2 + PROTON, 2)


def psm(peptidoform, number, protein="COL1A1_0001-0009-1", **changes):
    form = parse(peptidoform)
    names = {"peptide": form.sequence, "peptidoform": peptidoform, "protein": protein, "proteins": [protein]}
    masses = {"calc_mass": form.mass, "delta_mass": 0.0, "charge": 2}
    return {"scan": number, "is_open_search": False, **names, **masses, **changes}


@pytest.fixture(scope="module")
def sequenced(farm):
    profiles = farm.profiles()
    chains = ChainMap(profiles)

    def sequence(psms, scans=()):
        matches = read_matches(psms, {scan.scan: scan for scan in scans}, HIGH, profiles, chains)
        return sequence_sample("bone", False, matches, profiles, farm.taxonomy)

    return sequence


def written(sample):
    return [row[3] for row in sample.tables()["peptides"]]


def summary(sample):
    return " ".join(sequence_section([overview_of(sample, sample.tables(), True)], 0.01).summary)


@pytest.mark.parametrize(
    ("alternatives", "notation"),
    [
        (["G I", "G L"], "G(IL)"),
        (["E", 'Q"'], '(EQ")'),
        (["G A P", "G P A"], "GA/P"),
        (["A T G P", "P T G A"], "((AP)TG(PA))"),
        (["A P*", "P S"], "((AP)(P*S))"),
    ],
)
def test_the_notation_of_the_thesis(alternatives, notation):
    assert write_alternatives([tuple(own.split()) for own in alternatives]) == notation


def test_a_full_ladder_proves_all_but_residues_of_one_mass(sequenced):
    peptide = f"GVVGL{HYP}GQR"
    tables = sequenced([psm(peptide, 1)], [ladder(peptide, 1)]).tables()
    assert [row[:4] for row in tables["peptides"]] == [("COL1A1", 798, 806, "GVVG(IL)PGQR")]
    assert [row[4] for row in tables["residues"]].count("certain") == 8
    assert tables["hydroxylation"] == [("COL1A1", 803, 786, "P", 1, 1, 1.0, True)]


def test_deamidated_glutamine_is_not_told_from_glutamate(sequenced):
    peptide = f"GVVGL{HYP}GQ[+0.984016]R"
    assert written(sequenced([psm(peptide, 1)], [ladder(peptide, 1)])) == ['GVVG(IL)PG(EQ")R']


def test_a_missing_bond_leaves_order_and_composition_open_until_another_spectrum_has_it(sequenced):
    peptide = f"GSAGP{HYP}GATGF{HYP}GAAGR"
    psms, weak = [psm(peptide, 1), psm(peptide, 2)], ladder(peptide, 1, missing=[8])
    # Ala + Thr weigh as much as Thr + Ala, and as no other pair.
    assert written(sequenced(psms[:1], [weak])) == ["GSAGPPGA/TGFPGAAGR"]
    assert written(sequenced(psms, [weak, ladder(peptide, 2)])) == ["GSAGPPGATGFPGAAGR"]


def test_alanine_hydroxyproline_is_not_told_from_proline_serine_without_the_bond(sequenced):
    peptide = f"GANGA{HYP}GNDGAK"
    (notation,) = written(sequenced([psm(peptide, 1)], [ladder(peptide, 1, missing=[5])]))
    assert notation.startswith("GANG((APS)(P*SP))G")


def test_the_fragments_overrule_the_engine(sequenced):
    usual, odd = f"GSAGP{HYP}GATGF{HYP}GAAGR", f"GSAGP{HYP}GTAGF{HYP}GAAGR"
    assert written(sequenced([psm(odd, 1)], [ladder(usual, 1)])) == ["GSAGPPGATGFPGAAGR"]
    # Two ions do not prove two residues that no species has, but they do take away the engine's claim.
    assert written(sequenced([psm(usual, 1)], [ladder(odd, 1)])) == ["GSAGPPGA/TGFPGAAGR"]


def test_a_spectrum_of_something_else_or_an_unexplained_mass_says_nothing(sequenced):
    peptide = f"GVVGL{HYP}GQR"
    psms = [psm(peptide, 1), psm(peptide, 2, delta_mass=14.0157, is_open_search=True)]
    psms.append(psm(peptide, 3, delta_mass=14.0157, is_open_search=True))
    sample = sequenced(psms, [ladder("LVNELTEFAK", 1), ladder(peptide, 2)])
    assert [match.outcome for match in sample.matches] == ["unreadable"] * 3
    assert "read in 0 of 1" in summary(sample)


def test_without_its_spectrum_nothing_is_certain(sequenced):
    sample = sequenced([psm(f"GVVGL{HYP}GQR", 1)])
    assert sample.statuses == {"unchecked": 9}
    assert not sample.nearest
    assert "may be due to chance" in summary(sample)


def test_spectra_that_disagree_are_a_conflict(sequenced, tmp_path):
    peptides = ["GDAGPAGPK", "GDSGPAGPK"]
    psms = [psm(own, i) for i, own in enumerate(peptides)]
    sample = sequenced(psms, [ladder(own, i) for i, own in enumerate(peptides)])
    assert sample.tables()["residues"][2][3:5] == ("(AS)", "conflicting")
    assert dict(sample.letters())["COL1A1"][115:125] == "kGdXGPAGPK"
    store_matches(tmp_path / "m.json", sample.matches)
    assert load_matches(tmp_path / "m.json") == sample.matches


def test_other_proteins_repeats_and_joins_are_not_placed(sequenced):
    # The last leaves out GPTGDPGKN, as a sequence pieced together from peptides may.
    peptides = [("LVNELTEFAK", "albumin"), ("GPPGPPGPP", "COL1A1_1010-1047-1")]
    peptides.append(("NIGFPGPKGDKGHAGLAGARGAPGPDGNNGAQGPPGPQGVQGGK", "COL1A2_0409-0441-1"))
    sample = sequenced([psm(peptide, i, protein) for i, (peptide, protein) in enumerate(peptides)])
    assert [match.outcome for match in sample.matches] == ["other protein", "unplaced", "unplaced"]


def test_a_peptide_of_another_collagen_does_not_pass_as_a_substitution(sequenced, chain):
    def outcome(peptide, protein, others=()):
        return (
            sequenced([psm(own, i, protein) for i, own in enumerate([peptide, *others])]).matches[0].outcome
        )

    changed, type_one = "GFSGLDGAKGDTGPAGPK", [chain()[300:340], chain()[400:440]]
    assert outcome(changed, "P12345") == "other protein"
    assert outcome(changed, "P12345", type_one) == "unchecked"
    assert outcome("GFSGLDGAK", "sp|P02458|CO2A1_HUMAN") == "other protein"
    assert outcome("GFSGLDGAK", "sp|P02452|CO1A1_HUMAN") == "unchecked"


def test_a_mixture_of_two_animals_is_flagged(sequenced, chain):
    animals = [chain(), chain(changes=dict.fromkeys(range(101, 300, 30), "V"))]
    pieces = [own[start : start + 30] for own in animals for start in range(83, 323, 30)]
    assert "may be a mixture" in summary(sequenced([psm(piece, i) for i, piece in enumerate(pieces)]))


def test_a_known_gap_is_read_as_a_deletion(sequenced):
    sample = sequenced([psm("GEPGPPGAAGPAGNPGADGQPGAK", 1)])
    assert sample.tables()["peptides"][0][1:3] == (210, 236)
    assert [row[3] for row in sample.tables()["residues"]].count("-") == 3


def test_the_surest_search_speaks_for_a_spectrum():
    rows = [("open", True, 0.0), ("weak", False, 0.009), ("sure", False, 0.001)]
    psms = [{"scan": 1, "search": name, "is_open_search": is_open, "q_value": q} for name, is_open, q in rows]
    assert [own["search"] for own in one_per_spectrum(psms)] == ["sure"]


@pytest.mark.parametrize("name", ["sheep", "9940", "Cave 3 [b] OS=x", "bône_1"])
def test_substitutions_nearest_taxa_and_the_export_to_maldi(sequenced, chain, tmp_path, name):
    own = chain(changes={102: "S", 110: "V"})[23:]
    pieces = [own[start : start + 30] for start in range(60, 300, 30)]
    sample = sequenced([psm(piece, i) for i, piece in enumerate(pieces)])
    assert [(r.taxon, len(r.differences)) for r in sample.relatives][:2] == [
        ("Ovis aries", 1),
        ("Bos taurus", 2),
    ]
    assert sample.tables()["substitutions"] == [
        ("Ovis aries", "COL1A1", 127, 110, "E", "V", "unchecked", 1, True)
    ]
    assert "almost as near: 1 more of Bovidae" in summary(sample)
    write_fasta(tmp_path / "new.fasta", [consensus_record(name, *letters) for letters in sample.letters()])
    (added,) = choose_taxa([], [tmp_path / "new.fasta"]).added
    assert added.taxon.startswith("sample ")
    assert "GVPGSPGENGAPGQMGPR" in {marker.sequence for marker in added.markers.values()}


def test_the_real_tapir_is_nearest_to_horses_and_rhinoceros(shared, benchmark_module):
    accuracy = benchmark_module("accuracy_collagen_sequences")
    hits = read_hits(shared / "data/lcms/maxquant/deamidate/evidence.txt").table.to_pylist()
    psms = [accuracy.as_psm(hit) for hit in hits if not hit["is_decoy"]]
    sample = accuracy.sequenced(psms, [], accuracy.profiles_without(""))
    assert {accuracy.FAMILY[own.taxon] for own in sample.relatives[:4]} == {"Equidae", "Rhinocerotidae"}
    assert all(row[3] > 0.7 for row in sample.tables()["consensus"])
    assert not [row for row in sample.tables()["substitutions"] if row[-1]], "no residue is new to mammals"


def test_the_markers_are_those_of_the_thesis_and_must_beat_chance():
    table = [155, 171, 211, 252, 268, 309, 325, 349, 365, 127, 143, 183, 224, 240, 281, 297, 321, 337]
    assert np.round(MARKER_MZ).tolist() == table

    def likeness(mz):
        return collagen_likeness(Scan(0, "", 1, 2, 0.0, np.sort(mz), np.ones(len(mz))), HIGH)

    assert likeness(MARKER_MZ[:6]).is_collagen_like
    crowded = likeness(np.append(MARKER_MZ[:6], np.arange(100, 400, 0.25)))
    assert (crowded.n_markers, crowded.is_collagen_like) == (6, False)


def test_real_spectra_of_a_milk_protein_are_not_like_collagen(shared):
    scans = searchable(read_run(shared / "data/lcms/mgf/BLG_LS_T12_subset_100.mgf"))
    assert len(scans) == 100
    assert not any(collagen_likeness(scan, HIGH).is_collagen_like for scan in scans)
