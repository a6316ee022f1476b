from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from searching import database, ladders

from paleopep.chem.fragments import fragment_ladder, fragment_mz
from paleopep.chem.sequences import il_equivalent
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.search.fragment_evidence import searchable
from paleopep.lcms.search.search_settings import PRESETS, make_settings
from paleopep.lcms.search.tag_proteins import pairs_with_tags
from paleopep.lcms.search.tags import _rank_sum_p, read_tags, tag_hits

HIGH, LOW, COLLAGEN = (
    make_settings({**PRESETS[preset], "strategy": "narrow"}, resolution, resolution)
    for preset, resolution in (("default", "high"), ("default", "low"), ("collagen", "high"))
)
DAMAGED = parse("GP[Oxidation]GN[Deamidated]AP[Oxidation]GSQ[Deamidated]VR")


def test_a_tag_reads_hydroxyproline_and_deamidation_with_the_masses_beside_it():
    (scan,), masses = ladders([DAMAGED]), DAMAGED.residue_masses()
    y_ions = fragment_mz(fragment_ladder(masses)[1, 3:7][::-1])
    (tag,) = read_tags([replace(scan, mz=y_ions, intensity=np.ones(4))], HIGH)
    assert tag_hits([tag], [scan], "run")["peptidoform"].to_pylist() == ["AP[Oxidation]G"]
    assert (tag.before, tag.after) == pytest.approx((sum(masses[:4]), sum(masses[7:])), abs=1e-4)
    y_ions = fragment_mz(fragment_ladder(masses)[1, 1:5][::-1])
    (tag,) = read_tags([replace(scan, mz=y_ions, intensity=np.ones(4))], HIGH)
    assert tag.residues.sequence == "GDA"


def test_tags_find_a_damaged_peptide_from_its_b_ions_or_its_y_ions():
    entries = database(["MKTAYLAKQR" * 4, "AAW" + DAMAGED.sequence + "PWAA"])
    (scan,), ladder = ladders([DAMAGED]), fragment_mz(fragment_ladder(DAMAGED.residue_masses()))
    for ions in ladder:
        one_series = replace(scan, mz=np.sort(ions), intensity=np.arange(1.0, len(ions) + 1))
        assert pairs_with_tags(entries, [one_series], COLLAGEN) == {1}


def test_rank_sums_agree_with_brute_force():
    sums = np.array([sum(ranks) for ranks in combinations(range(9), 4)])
    assert _rank_sum_p(9) == pytest.approx([np.mean(sums <= total) for total in range(36)])


def test_spectra_with_no_tags_give_an_empty_table():
    (scan,) = ladders([DAMAGED])
    scans = [replace(scan, mz=scan.mz[:n] * 3, intensity=scan.intensity[:n]) for n in (2, 6)]
    assert len(tag_hits(list(read_tags(scans, HIGH)), scans, "run")) == 0
    assert pairs_with_tags(database(["PEPTIDEK"]), scans, HIGH) == set()


def test_directags_best_tag_is_mostly_among_ours(shared):
    scans = searchable(read_run(shared / "data/lcms/mgf/Ecoli_30.mgf"))
    ours = tag_hits(list(read_tags(scans, LOW)), scans, "run").to_pandas()
    theirs = read_hits(shared / "data/lcms/directag/Ecoli_30.tags").table.to_pandas()
    best = theirs.sort_values("score").groupby("spectrum_index")["peptide"].last().map(il_equivalent)
    found = set(zip(ours["spectrum_index"], ours["peptide"], strict=True))
    assert len(best) == 30 and len(found & set(best.items())) >= 20
    assert ours.groupby("scan")["rank"].agg(list).map(lambda own: own == [*range(1, len(own) + 1)]).all()
