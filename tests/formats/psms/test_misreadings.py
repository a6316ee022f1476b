"""Ordinary files that could be misread with no warning: each gives its right value, or the cause."""

import re
from pathlib import Path

import numpy as np
import pytest

from paleopep.errors import UserError
from paleopep.formats.psms.listing import list_hits
from paleopep.formats.psms.reading import read_hits, recognise

CASES = Path(__file__).parent / "cases"
SAGE = "peptide¦proteins¦filename¦scannr¦label¦expmass¦charge¦rt¦hyperscore\n"
PEPTIDES = ("TPEVDDEALEK", "VLVLDTDYK", "IDALNENK")


def n_identified(hits):
    return ((hits["q_value"] <= 0.01) & ~hits["is_decoy"]).sum()


def sage_rows(titles, masses=(1244.58, 1064.58, 915.47), file=""):
    rows = zip(PEPTIDES, titles, masses, strict=True)
    return SAGE + "".join(f"{p}¦P1¦{file}¦{title}¦1¦{mass}¦2¦20¦30\n" for p, title, mass in rows)


@pytest.fixture(scope="module")
def comet_xml(lcms):
    """A real search with 106 PSMs at 1%, with its e-value as the only score."""
    return re.sub(r'<search_score name="(?!expect)[^>]*>', "", (lcms / "comet/BSA1.pep.xml").read_text())


@pytest.fixture(scope="module")
def comet_table(lcms):
    return (lcms / "comet/comet-tsv-cut.txt").read_text()


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("comet_decoy_SHUFFLED.txt", "is_decoy", [False, True, False]),
        ("comet_decoy_inner.txt", "is_decoy", [False, True, False]),
        ("mzid_fdrscore.mzid", "q_value", [0, 1]),
        ("mzid_pd_delta.mzid", "q_value", [0, 1]),
        ("sage_sciex_titles.tsv", "q_value", [0.001] * 3),
        ("sage_sciex_titles.tsv", "run", ["runA"] * 3),
        ("mascot_delta_order.dat", "peptidoform", ["GVQGPP[Oxidation]GPAGPR"]),
        ("mm_dimethyl.psmtsv", "peptidoform", ["GPAGPPGK[+28.0313]"]),
        ("mzid_rt_no_unit.mzid", "rt_seconds", [None]),
        ("mq_pS.txt", "peptidoform", ["TPEVDDEALEK", "FQS[Phospho]EEQQQTEDELQDK"]),
        ("mq_msmsScans.txt", "scan", [1000]),
        ("mztab_other.mztab", "peptidoform", ["GVQGPP[Oxidation]GPAGPR"]),
        ("pd_psms.txt", "peptidoform", ["GVQGPP[Oxidation]GPAGPR"] * 3),
        *(
            (name, "peptide", ["TPEVDDEALEK"])
            for name in (
                *("mzid_no_peptide_ref.mzid", "mzid_latin1.mzid", "mzid_bare_ampersand.mzid"),
                *("mzid_html_entity.mzid", "pepxml_ampersand.pep.xml"),
            )
        ),
    ],
)
def test_each_case_gives_its_right_value(name, column, expected):
    assert list_hits(CASES / name)[column].to_pylist() == expected


def test_a_real_search_ranked_by_a_score_where_lower_is_better(lcms):
    assert n_identified(list_hits(lcms / "mzid/combined_fdr_1.2.mzid.gz").to_pandas()) == 2139


@pytest.mark.parametrize("name", ["Ours:score", "badness", "Ours:E-value"])
def test_decoys_show_which_way_an_unknown_score_runs(read, comet_xml, caplog, name):
    assert n_identified(read(comet_xml.replace('name="expect"', f'name="{name}"'))) == 106
    assert "Lower was taken to be better, as the decoys show" in caplog.text


@pytest.mark.parametrize(
    ("name", "target", "decoy"),
    [
        ("PSM-level local FDR", "0.001", "0.4"),
        ("MSPathFinder:SpecEValue", "1e-9", "0.4"),
        ("Andromeda:PEP", "0.001", "0.4"),
        ("Byonic:Peptide LogProb", "-6", "-0.4"),
        ("Byonic: Peptide AbsLogProb", "6", "0.4"),
        ("-log10(p-value)", "6", "0.4"),
        ("Phenyx:Pepzscore", "6", "0.4"),
        ("ProteinProspector:score", "6", "0.4"),
        ("SpectraST:dot", "0.9", "0.4"),
    ],
)
def test_with_few_hits_the_name_shows_it(read, case, name, target, decoy):
    text = case("mzid_fdrscore.mzid").replace("PSM-level combined FDRScore", name)
    hits = read(
        text.replace('"0.4"', f'"{decoy}"').replace('"1e-06"', f'"{target}"').replace('"true"', '"0"')
    )
    assert hits["score"][0] > hits["score"][1]


def test_a_known_score_on_which_decoys_win_is_refused(read, comet_xml):
    with pytest.raises(UserError, match="decoys score better than its targets by 'xcorr'"):
        read(comet_xml.replace('name="expect"', 'name="xcorr"'))


def test_real_proteins_marked_as_decoys_are_refused(read, comet_table):
    swapped = re.sub(r"(?<=[\t,])(DECOY_)?(?=sp\||tr\|)", lambda tag: "" if tag[1] else "DECOY_", comet_table)
    with pytest.raises(UserError, match="decoys score better"):
        read(swapped)


def test_targets_and_decoys_must_be_of_the_same_runs(read, lcms):
    pin = (lcms / "comet/BSA1.pin").read_text()

    def named(target, decoy):
        return re.sub(
            r"(?m)^\S+(_\d+_\d+_\d+\t)(-?)1", lambda m: f"{decoy if m[2] else target}{m[1]}{m[2]}1", pin
        )

    # As Crux names them.
    assert n_identified(read(named("target_0", "decoy_0"))) == 106
    with pytest.raises(UserError, match="decoys are in runs of their own"):
        read(named("bone", "bone.decoy"))


def test_a_blank_with_only_chance_matches_is_read(read):
    random = np.random.default_rng(1)
    peptides = ("".join(letters) for letters in random.choice(list("GPASEDV"), (2000, 9)))
    rows = (
        f"{peptide}K¦P1¦a¦{scan}¦{random.choice([1, -1])}¦900¦2¦20¦{random.random()}\n"
        for scan, peptide in enumerate(peptides)
    )
    assert n_identified(read(SAGE + "".join(rows))) < 8


@pytest.mark.parametrize(
    "renamed", [r"\1|\2_SHUFFLED", r"\1|rev_\2", r"\1|\2-Reversed", r"\1|\2_fake", r"mock.\1|\2", r"r\1|\2"]
)
def test_a_real_search_gives_the_same_however_its_decoys_are_tagged(read, comet_table, renamed):
    hits = read(re.sub(r"DECOY_(\w+)\|([^\t,]+)", renamed, comet_table))
    assert (hits["is_decoy"].sum(), n_identified(hits)) == (2310, 751)


def test_the_users_pattern_replaces_the_usual_tags():
    path = CASES / "comet_decoy_SHUFFLED.txt"
    assert read_hits(path, decoy_pattern="BOVIN$").table["is_decoy"].to_pylist() == [True, False, True]


@pytest.mark.parametrize(
    ("title", "run"),
    [
        ("bone.{0}.{0}.2", "bone"),
        ("bone_2.5.{0}.{0}.2", "bone_2.5"),
        ("2021.03.04.{0}.{0}.", "2021.03.04"),
        ("bone.1.1.{0}.{0}.2.0.dta", "bone.1.1"),
        ("bone.{0}.{0}9.2", "bone"),
        ('b.1.{0}.{0}.2 File:"b.1.raw", NativeID:"controllerType=0 controllerNumber=1 scan={0}"', "b.1"),
    ],
)
def test_runs_with_dots_and_numbers_in_dotted_titles(read, title, run):
    hits = read(sage_rows([title.format(scan) for scan in (11, 12, 13)]))
    assert hits["scan"].tolist() == [11, 12, 13] and set(hits["run"]) == {run}


@pytest.mark.parametrize(
    "title",
    [
        "Locus:1.1.1.{}.2",
        "Locus:1.1.1.4500.{}",
        "1.1.1.45{}.2",
        "function={} process=0 scan=7",
        "scan 7, spot {}",
    ],
)
def test_titles_that_hold_no_scan_number_still_tell_spectra_apart(read, title):
    hits = read(sage_rows([title.format(number) for number in (2, 3, 4)], file="bone.mgf"))
    assert hits["scan"].nunique() == 3 and hits["rank"].tolist() == [1] * 3 and set(hits["run"]) == {"bone"}


def test_unrelated_precursors_on_one_scan_are_refused_but_a_chimeric_spectrum_is_not(read):
    with pytest.raises(
        UserError, match="3 of its 3 hits share a scan number with a hit of another precursor"
    ):
        read(sage_rows(["scan=7"] * 3))
    assert read(sage_rows(["b.7.7.2", "b.7.7.3", "b.7.7.2"], (1000, 1010, 1040)))["scan"].tolist() == [7] * 3


def test_mascots_modifications_may_be_numbered_with_gaps(read, case):
    text = case("mascot_delta_order.dat").replace("delta1", "delta10").replace(",00000010", ",000000A0")
    assert read(text)["peptidoform"].tolist() == ["GVQGPP[Oxidation]GPAGPR"]


@pytest.mark.parametrize(
    ("attributes", "seconds"),
    [
        ('"24.8" unitName="minutes"', 1488),
        ('"24.8" unitAccession="MS:1000038"', 1488),
        ('"24.8" unitAccession="UO:0000010"', 24.8),
        ('"1488"', 1488),
    ],
)
def test_a_time_is_kept_if_its_unit_is_given_or_certain(read, case, attributes, seconds):
    assert read(case("mzid_rt_no_unit.mzid").replace('"24.8"', attributes))["rt_seconds"].tolist() == [
        seconds
    ]


def test_seconds_in_a_column_of_minutes_are_left_empty(read, caplog):
    assert read(sage_rows("123").replace("¦20¦", "¦1488¦"))["rt_seconds"].isna().all()
    assert "reach 25 hours" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("¦1064.58¦", "¦heavy¦", "hit 2: expmass 'heavy' is not a number"),
        ("¦1064.58¦2", "¦1064.58¦2.5", "hit 2: charge '2.5' is not a whole number of a likely size"),
        ("VLVL", "VL?L", "hit 2: 'VL?LDTDYK' is not a peptide"),
        ("VLVL", "VL[Ours]VL", "hit 2: the modification 'Ours' is not in Unimod, and no mass reveals it"),
        ("¦1064.58¦2¦20¦30", "", "line 3: it has 5 cells where the header has 9"),
        ("¦1064.58¦", "¦1064¦58¦", "line 3: it has 10 cells where the header has 9"),
    ],
)
def test_an_odd_row_of_a_table_is_counted_and_named(read, caplog, old, new, cause):
    assert read(sage_rows("123").replace(old, new))["peptide"].tolist() == ["TPEVDDEALEK", "IDALNENK"]
    assert f"1 of its 3 rows could not be read and was left out ({cause})." in caplog.text


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("comet/BLG.pep.xml", ' peptide="', ' peptide="?'),
        ("comet/BLG.pep.xml", '<mod_aminoacid_mass position="', '<mod_aminoacid_mass position="99'),
        ("mzid/55merge_omssa.mzid", 'chargeState="', 'chargeState="many'),
        ("mzid/55merge_omssa.mzid", 'peptideEvidence_ref="', 'peptideEvidence_ref="lost'),
        ("mascot_dat/F001599.dat", "q1_p10=", "q1_p10=x;"),
        ("xtandem/Creinhardtii_QE_pH11_xtandem_alanine.xml", ' z="', ' z="x'),
        ("maxquant/galaxy_bsa/msms.txt", "\t_", "\t_?"),
    ],
)
def test_an_odd_hit_of_a_real_file_leaves_the_others_as_they_were(lcms, tmp_path, file, old, new):
    (tmp_path / "odd").write_text((lcms / file).read_text().replace(old, new, 1))
    whole, odd = read_hits(lcms / file), read_hits(tmp_path / "odd")
    assert odd.info.n_unreadable == 1 == len(whole.table) - len(odd.table)
    kept, every = (
        {tuple(h.values()) for h in x.table.select(["peptidoform", "score"]).to_pylist()}
        for x in (odd, whole)
    )
    assert kept <= every


def test_a_file_of_which_much_cannot_be_read_is_refused(read, comet_table):
    with pytest.raises(UserError, match=r"cannot be used: 3,248 of its 5,079 rows could not be read \(hit"):
        read(re.sub(r"\t(?=[A-L][A-Z]{5,}\t)", "\t?", comet_table))


@pytest.mark.parametrize(("separator", "mark"), [",.", ".,", "\xa0,"])
def test_whole_numbers_with_thousands_separators(read, case, separator, mark):
    text = re.sub(r"(?<=\d)\.", mark, case("pd_psms.txt"))
    hit = read(text.replace('"1200"', f'"1{separator}200"').replace('"12000', f'"120{separator}00')).iloc[0]
    assert (hit.scan, hit.intensity, hit.precursor_mz) == (1200, 120000, 553.29)


def test_a_scan_that_could_be_thousands_or_a_decimal_is_not_guessed(read, case, caplog):
    assert read(case("mq_pS.txt").replace("\t1000", "\t1.000"))["scan"].tolist() == [1001]
    assert "'1.000' could be thousands or a decimal" in caplog.text


def test_a_search_with_no_decoys_that_was_never_filtered_says_so(lcms):
    assert "does not look filtered" in read_hits(lcms / "mzid/BSA1_comet_2020_01_4.mzid").info.notes[0]
    assert "look filtered" not in str(read_hits(lcms / "fragpipe/blg_paper/N0040/psm.tsv").info.notes)


def test_look_alikes_are_refused_by_name(lcms, read):
    for path, name in [
        (CASES / "diann_report.tsv", "DIA-NN"),
        (lcms / "maxquant/deamidate/peptides.txt", "msms.txt"),
    ]:
        assert recognise(path).read is None
        with pytest.raises(UserError, match=name):
            read_hits(path)
    with pytest.raises(UserError, match="files of settings"):
        read('<bioml><note type="input" label="spectrum, path">a.mgf</note></bioml>')
