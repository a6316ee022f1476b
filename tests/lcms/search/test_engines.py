from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sagepy_connector
from searching import best_hits, ladders, prepared, sage

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.errors import UserError
from paleopep.formats.search.comet import search_with_comet
from paleopep.lcms.peptides.proforma import Peptidoform, parse
from paleopep.lcms.search.engine_hits import count_collagen_peptides, rescored_hits
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.sage import search_with_sage
from paleopep.simulate.ms2_spectra import random_protein, simulate_spectra, tryptic_forms

PROTEIN = "MSTAGELFDKQLVNETHMWRYICDNADTISSKPEWLAHRFDEGVTAYSLK"
HELIX = "GPRGLPGPPGAPGPQGFQGPPGEPGEPGASGPMGPRGVQGPPGPAGPRGSAGPPGATGFPGAAGRGEA"


def found(engine, texts, protein=PROTEIN, **settings):
    scans = ladders([parse(text) for text in texts])
    space = prepared(scans, [protein], **settings).space
    return best_hits(engine(space, scans), space, scans)


@pytest.mark.parametrize(
    ("peptidoform", "settings"),
    [
        ("QLVN[Deamidated]ETHM[Oxidation]WR", {}),
        ("YIC[Carbamidomethyl]DNADTISSKPEWLAHR", {"missed_cleavages": 0}),
        ("YICDNADTISSK", {"enzyme": "trypsin/p", "fixed_modifications": []}),
        ("YICDNADTISSKPEWLAHR", {"variable_modifications": ["-57.021464 (C)"]}),
        ("FDEGVTAYS", {"specificity": "semi"}),
        ("DEGVTAYS", {"specificity": "none", "variable_modifications": []}),
        ("DEGVTAYS", {"enzyme": "none", "variable_modifications": []}),
        ("DTISSKPEWLAHRF", {"enzyme": "asp-n"}),
        ("Q[Gln->pyro-Glu]LVNETHMW[Dioxidation]", {"preset": "ancient"}),
        ("[Acetyl]-MSTAGELFDK", {"variable_modifications": ["Acetyl (Protein N-term)"]}),
        ("[Acetyl]-FDEGVTAYSLK", {"fixed_modifications": ["Acetyl (N-term)"]}),
        ("FDEGVTAYSLK-[Methyl]", {"variable_modifications": ["Methyl (C-term)"]}),
        ("DEGVT[Phospho]AYS", {"preset": "enamel"}),
        ("Q[Gln->pyro-Glu]LVN[Deamidated]ETHMW", {"preset": "bone"}),
        ("FDEGVTAYSLK", {"resolution": "low", "survey": "ion_trap"}),
    ],
)
@pytest.mark.usefixtures("either_size")
def test_one_set_of_settings_means_the_same_to_each_engine(engine, peptidoform, settings):
    (hit,) = found(engine, [peptidoform], **settings).itertuples()
    assert (hit.peptidoform, hit.is_decoy, list(hit.proteins)) == (peptidoform, False, ["P0"])
    assert PROTEIN[hit.start - 1 : hit.end] == hit.peptide
    assert hit.delta_mass == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(("peptide", "specificity"), [("FDEGVTAYS", "full"), ("DEGVTAYS", "semi")])
@pytest.mark.usefixtures("either_size")
def test_a_stricter_digestion_misses_peptides_with_non_enzymatic_termini(engine, peptide, specificity):
    assert found(engine, [peptide], specificity=specificity).empty


@pytest.mark.parametrize("shift", [324.1056, -100.0])
def test_an_open_search_gives_the_mass_shift(engine, shift):
    (hit,) = found(engine, [f"FDEGVTAY[{shift:+}]SLK"], strategy="open").itertuples()
    assert (hit.peptide, hit.delta_mass) == ("FDEGVTAYSLK", pytest.approx(shift, abs=1e-3))


@pytest.mark.usefixtures("either_size")
def test_a_protein_n_terminal_modification_stays_off_other_peptides(engine):
    assert found(engine, ["[Acetyl]-FDEGVTAYSLK"], variable_modifications=["Acetyl (Protein N-term)"]).empty


@pytest.mark.parametrize("preset", ["collagen", "bone"])
def test_the_collagen_presets_place_many_hydroxyprolines(engine, preset):
    texts = ["GLpGPpGApGPQGFQGPpGEpGEpGASGPMGPR", "GVQ[Deamidated]GPpGPAGPR", "GSAGPpGATGFpGAAGR"]
    texts = [text.replace("Gp", "GP[Oxidation]").replace("pG", "P[Oxidation]G") for text in texts]
    hits = found(engine, texts, HELIX, preset=preset)
    assert list(map(parse, hits["peptidoform"])) == list(map(parse, texts))


def test_the_enamel_preset_has_ornithine_and_no_alkylation(engine):
    (hit,) = found(engine, ["VNETHM[Oxidation]WR[Arg->Orn]YICD"], preset="enamel").itertuples()
    assert (hit.peptide, [place for place, _ in parse(hit.peptidoform).modifications]) == (
        "VNETHMWRYICD",
        [6, 8],
    )
    assert hit.delta_mass == pytest.approx(0, abs=1e-3)


def test_collagen_is_noticed_in_a_search_without_hydroxyproline():
    scans = ladders(map(parse, ["GVQGPPGPAGPR", "GVQGPPGPAGPR", "GSAGPPGATGFPGAAGR", "FDEGVTAYSLK"]))
    space = prepared(scans, [HELIX, PROTEIN]).space
    assert count_collagen_peptides(rescored_hits(sage(space, scans), space, scans)[0]) == 2


def test_a_carbon_13_precursor_is_not_called_deamidated(engine):
    (scan,) = ladders([parse("QLVNETHMWR")])
    scans = [replace(scan, precursor_mz=scan.precursor_mz + CARBON_13_SHIFT / 2)]
    space = prepared(scans, [PROTEIN]).space
    assert best_hits(engine(space, scans), space, scans)["peptidoform"].tolist() == ["QLVNETHMWR"]


@pytest.mark.usefixtures("either_size")
def test_unknown_and_absurd_precursors_and_odd_proteins(engine):
    (scan,) = ladders([parse("FDEGVTAYSLK")], charge=3)
    changes = [
        {"precursor_charge": 0},
        {"precursor_charge": 127},
        {"precursor_mz": 1e-3},
        {"precursor_mz": 9e5},
    ]
    scans = [replace(scan, scan=number, **change) for number, change in enumerate(changes)]
    space = prepared(scans, ["K", "XXXXXXXXK", "AUBZJOAAAK", PROTEIN]).space
    hits = best_hits(engine(space, scans), space, scans)
    assert hits[["scan", "peptide", "charge"]].to_numpy().tolist() == [[0, "FDEGVTAYSLK", 3]]


@pytest.mark.parametrize("strategy", ["narrow", "open", "refined", "multipass"])
@pytest.mark.parametrize("preset", ["default", "collagen"])
@pytest.mark.usefixtures("either_size")
def test_no_spectra_or_no_peptides_give_no_hits(engine, strategy, preset):
    for scans, protein in (([], PROTEIN), (ladders([parse("FDEGVTAYSLK")]), "AK")):
        space = prepared(scans, [protein], preset, survey="", strategy=strategy).space
        assert best_hits(engine(space, scans), space, scans).empty


@pytest.fixture(scope="module")
def small():
    rng = np.random.default_rng(3)
    proteins = [random_protein(200, rng) for _ in range(12)]
    scans = searchable(simulate_spectra(tryptic_forms(proteins[:4]), "ion_trap", seed=3))
    return proteins, scans, prepared(scans, proteins[2:], specificity="semi", max_modifications=1).space


def test_results_do_not_depend_on_the_number_of_cores(engine, small):
    _, scans, space = small
    one, three = (rescored_hits(engine(space, scans, threads), space, scans) for threads in (1, 3))
    assert one[0].equals(three[0]) and len(one[0]) > len(scans)
    assert one[1] == 0, "too small a run to learn from"


def test_a_database_searched_in_parts_gives_the_same_identifications(small):
    _, scans, space = small
    in_parts = search_with_sage(space.sequences, scans, space.engine_settings, forms_per_index=50_000)
    whole, parts = (best_hits(c, space, scans).query("score > 12") for c in (sage(space, scans), in_parts))
    assert len(whole) > 25 and whole["peptidoform"].tolist() == parts["peptidoform"].tolist()


def test_noise_identifies_nothing(engine, small):
    _, scans, space = small
    rng = np.random.default_rng(0)
    noise = [replace(scan, mz=np.sort(rng.uniform(150, 1400, len(scan.mz)))) for scan in scans]
    candidates = engine(space, noise)
    assert len(candidates) > 100 and best_hits(candidates, space, noise).empty


def test_a_comet_that_fails_is_reported(small, tmp_path, monkeypatch):
    (tmp_path / "comet").write_text("#!/bin/sh\necho out of memory\nexit 1\n")
    (tmp_path / "comet").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UserError, match="Comet stopped with code 1: out of memory"):
        search_with_comet([PROTEIN], ladders([Peptidoform("PEPTIDE", ())]), small[2].settings, 1, tmp_path)


def test_the_installed_sage_holds_no_telemetry_or_web_client():
    folder = Path(sagepy_connector.__file__).parent
    (library,) = [path.read_bytes().lower() for path in folder.iterdir() if path.suffix in (".so", ".pyd")]
    assert b"hyperscore" in library
    assert not [word for word in (b"telemetry", b"reqwest", b"amazonaws") if word in library]
