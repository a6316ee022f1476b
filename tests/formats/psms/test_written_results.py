"""The smallest files that show each engine's habits. Masses are worked out by hand."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from paleopep.errors import UserError
from paleopep.formats.psms.reading import read_hits
from paleopep.lcms.peptides.decoy_tags import DECOY_PREFIXES
from paleopep.locations import ROOT

PEPXML = """<msms_pipeline_analysis><msms_run_summary base_name="C:\\data\\bone">
<search_summary search_engine="PEAKS"/>
<spectrum_query spectrum="bone.7.7.2" start_scan="7" assumed_charge="2" precursor_neutral_mass="447.2152">
<search_result><search_hit hit_rank="1" peptide="GPMK" protein="P1" calc_neutral_pep_mass="{mass}">
<modification_info><mod_aminoacid_mass position="3" mass="147.0354"/></modification_info>
<search_score name="{score}" value="41.5"/>
</search_hit></search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>"""
MZID = """<MzIdentML><SequenceCollection>
<DBSequence id="d1" accession="{prefix}P1"/><DBSequence id="d2" accession="P2"/>
<Peptide id="p"><PeptideSequence>GPMK</PeptideSequence></Peptide>
<PeptideEvidence id="e1" dBSequence_ref="d1"/><PeptideEvidence id="e2" dBSequence_ref="d2"/>
</SequenceCollection><SpectrumIdentificationList>
<SpectrumIdentificationResult spectrumID="scan=1"><SpectrumIdentificationItem rank="1" peptide_ref="p">
<PeptideEvidenceRef peptideEvidence_ref="e1"/></SpectrumIdentificationItem></SpectrumIdentificationResult>
<SpectrumIdentificationResult spectrumID="scan=2"><SpectrumIdentificationItem rank="1" peptide_ref="p">
<PeptideEvidenceRef peptideEvidence_ref="e1"/><PeptideEvidenceRef peptideEvidence_ref="e2"/>
</SpectrumIdentificationItem></SpectrumIdentificationResult></SpectrumIdentificationList></MzIdentML>"""
MAXQUANT = "Raw file¦Scan number¦Modified sequence¦Modifications¦Charge¦Mass¦Score¦Proteins\n"
PFIND = (
    "File_Name¦Scan_No¦Exp.MH+¦Charge¦Q-value¦Sequence¦Calc.MH+¦Mass_Shift(Exp.-Calc.)¦Raw_Score¦Final_Score¦"
    "Modification¦Specificity¦Proteins¦Positions¦Label¦Target/Decoy¦Miss.Clv.Sites¦Avg.Frag.Mass.Shift¦Others\n"
)
SAGE = (
    "peptide¦proteins¦filename¦scannr¦rank¦label¦expmass¦calcmass¦charge¦hyperscore¦rt\n"
    "GPM[+15.9949]K¦Bœuf¦bone.mzML¦scan=7¦1¦1¦447.2155¦447.2152¦2¦31.5¦2.5\n"
    "MPGK¦rev_Bœuf¦bone.mzML¦scan=9¦1¦-1¦431.2204¦431.2202¦2¦11.5¦3.5\n"
)


def pfind_row(scan, sequence, mh, modifications, score="1e-5", kind="target"):
    title, proteins = f"bone.{scan}.{scan}.2.0.dta", "sp|P1|A/sp|P2|B/" if kind == "target" else "REV_P1/"
    match = f"{sequence}¦{mh}¦0¦20¦{score}¦{modifications}"
    return f"{title}¦{scan}¦{mh}¦2¦0¦{match}¦3¦{proteins}¦9,K,A/¦1|¦{kind}¦0¦1¦0\n"


def test_pepxml_masses_include_the_residue_and_positions_start_at_one(read):
    hit = read(PEPXML.format(mass=447.2152, score="-10lgP")).iloc[0]
    assert (hit.peptidoform, hit.run, hit.scan, hit.score) == ("GPM[Oxidation]K", "bone", 7, 41.5)
    assert hit.calc_mass == pytest.approx(447.2152, abs=1e-4) and hit.mass_agrees


def test_a_mass_that_differs_from_the_engines_is_marked(read):
    assert read(PEPXML.format(mass=448.2, score="-10lgP"))["mass_agrees"].tolist() == [False]


def test_a_score_that_is_not_understood_is_remarked_on(tmp_path):
    (tmp_path / "a").write_text(PEPXML.format(mass=447.2152, score="fval"))
    assert "no score that is known" in read_hits(tmp_path / "a").info.notes[0]


@pytest.mark.parametrize("prefix", ["Rnd", "rev_", "DECOY_", "REV__", "XXX_"])
def test_a_hit_is_a_decoy_if_all_its_proteins_have_a_prefix(read, prefix):
    assert read(MZID.format(prefix=prefix))["is_decoy"].tolist() == [True, False]


def test_the_users_prefixes_replace_those_of_the_schema(tmp_path):
    (tmp_path / "a").write_text(MZID.format(prefix="fake-"))
    assert read_hits(tmp_path / "a").table["is_decoy"].to_pylist() == [False, False]
    assert read_hits(tmp_path / "a", ["fake-"]).table["is_decoy"].to_pylist() == [True, False]
    schema = yaml.safe_load((ROOT / "workflow/schemas/lcms.schema.yaml").read_text())
    assert schema["properties"]["lcms"]["properties"]["decoy_prefixes"]["default"] == list(DECOY_PREFIXES)


@pytest.mark.parametrize(
    ("written", "names", "mass", "expected"),
    [
        ("_GPM(ox)K_", "Oxidation (M)", 447.2152, "GPM[Oxidation]K"),
        ("_GPM(Oxidation (M))K_", "Oxidation (M)", 447.2152, "GPM[Oxidation]K"),
        ("_GP(hy)MK_", "Hydroxyproline", 447.2152, "GP[Oxidation]MK"),
        ("_GAQ(de)_", "Deamidation (NQ)", 275.1117, "GAQ[Deamidated]"),
        ("_(ac)GK(ac)R_", "Acetyl (Protein N-term),Acetyl (K)", 443.2492, "[Acetyl]-GK[Acetyl]R"),
        ("_(gl)QGK_", "Gln->pyro-Glu", 314.1590, "Q[Gln->pyro-Glu]GK"),
        ("_GCK_", "Unmodified", 363.1576, "GC[Carbamidomethyl]K"),
        ("_GCK_", "Unmodified", 306.1362, "GCK"),
        ("_GP(Our own (P))MK_", "Our own (P)", 531.2202, "GP[+100.0000]MK"),
    ],
)
def test_maxquants_notations(read, written, names, mass, expected):
    hit = read(f"{MAXQUANT}bone¦7¦{written}¦{names}¦2¦{mass}¦80¦P1\n").iloc[0]
    assert hit.peptidoform == expected and hit.calc_mass == pytest.approx(mass, abs=2e-4)


def test_an_acetylated_terminus_is_spelt_alike_wherever_the_engine_puts_it(read):
    header = "scannum¦peptide¦modification_info¦hyperscore¦calc_neutral_pep_mass\n"
    rows = ["MGK¦1M(42.0106)", "MGK¦N-term(42.0106)", "KGM¦1K(42.0106)"]
    hits = read(header + "".join(f"{i}¦{row}¦9¦376.178\n" for i, row in enumerate(rows)))
    assert hits["peptidoform"].tolist() == ["[Acetyl]-MGK", "[Acetyl]-MGK", "K[Acetyl]GM"]


def test_percolator_input_with_a_default_direction_and_ragged_proteins(read):
    hits = read(
        "SpecId¦Label¦ScanNr¦CalcMass¦badness¦Charge2¦Peptide¦Proteins\n"
        "DefaultDirection¦-¦-¦0¦-1¦0\n"
        "a¦1¦7¦447.2152¦0.1¦1¦K.GPM[15.9949]K.A¦P1¦P2¦P3\n"
        "b¦-1¦9¦431.2202¦0.9¦1¦-.MPGK.-¦other\n"
    )
    assert [list(names) for names in hits["proteins"]] == [["P1", "P2", "P3"], ["other"]]
    assert hits["peptidoform"].tolist() == ["GPM[Oxidation]K", "MPGK"] and hits["mass_agrees"].all()
    assert hits["is_decoy"].tolist() == [False, True] and hits["q_value"].tolist() == [0, 1]


def test_a_hit_is_a_contaminant_if_all_its_proteins_are(read):
    names = ["CON__P1", "sp|P00761|TRYP_PIG", "CON__P1;P2", "sp|P02754|LACB_BOVIN"]
    hits = read(MAXQUANT + "".join(f"a¦{i}¦_GK_¦¦2¦203.127¦9¦{name}\n" for i, name in enumerate(names, 1)))
    assert hits["is_contaminant"].tolist() == [True, True, False, False]


def test_pfind(read):
    hits = read(
        PFIND
        + pfind_row(7, "GPMK", 490.2330, "0,Acetyl[ProteinN-term];3,Oxidation[M];")
        + pfind_row(8, "QGK", 315.1663, "0,Gln->pyro-Glu[AnyN-termQ];")
        + pfind_row(9, "GDK", 341.1432, "2,Cation_Na[D];")
        + pfind_row(10, "GCK", 641.3535, "2,PFIND_DELTA_334[C];")
        + pfind_row(11, "MPGK", 432.2275, "", "0.5", "decoy")
        + "bone.12.12.2.0.dta¦12¦900.1¦2¦1024¦¦0¦0¦0¦0¦¦0¦¦¦¦target¦0¦0¦0\n"
    )
    forms = ["[Acetyl]-GPM[Oxidation]K", "Q[Gln->pyro-Glu]GK", "GD[+21.9819]K", "GC[+334.2100]K", "MPGK"]
    assert hits["peptidoform"].tolist() == forms and hits["mass_agrees"].all()
    assert hits["q_value"].tolist() == [0, 0, 0, 0, 0.25]
    hit = hits.iloc[0]
    assert (hit.run, hit.scan, hit.start, hit.end, hit.score) == ("bone", 7, 10, 13, 5)
    assert list(hit.proteins) == ["sp|P1|A", "sp|P2|B"]


def test_unknown_modifications_that_cannot_be_told_apart_show_as_a_wrong_mass(read):
    hits = read(
        PFIND + pfind_row(7, "GPMK", 600, "1,Ours[G];2,Theirs[P];") + pfind_row(8, "MPGK", 432.2275, "")
    )
    assert hits["mass_agrees"].tolist() == [False, True]


def test_metamorpheus_ties_go_to_the_first_target(read):
    hit = read(
        "File Name¦Scan Number¦Score¦Full Sequence¦Monoisotopic Mass¦Accession¦Decoy/Contaminant/Target\n"
        "bone-calib¦7¦9.1¦MPGK|GP[Common Biological:Hydroxylation on P]MK¦431.2202|447.2152¦DECOY_P1|P2¦D|T\n"
    ).iloc[0]
    assert (hit.peptidoform, hit.is_decoy, hit.mass_agrees) == ("GP[Oxidation]MK", False, True)


def test_an_older_comet_table_with_symbols_and_no_fixed_modifications(read):
    hits = read(
        "CometVersion 2014.02 rev. 2¦bone¦01/01/2015¦db.fasta\n"
        "scan¦charge¦exp_neutral_mass¦calc_neutral_mass¦e-value¦xcorr¦plain_peptide¦peptide¦protein\n"
        "7¦2¦447.2155¦447.21515¦1E-3¦2.1¦GPMK¦K.GPM*K.A¦P1\n"
        "8¦2¦363.1579¦363.15764¦1E-3¦2.1¦GCK¦K.GCK.A¦P1\n"
    )
    assert hits["peptidoform"].tolist() == ["GPM[Oxidation]K", "GC[Carbamidomethyl]K"]


def test_novors_own_table_with_its_settings_above(read):
    hits = read(
        "#===========\n# Novor\n# input file = /data/bone.mgf\n#\n"
        "# id, scanNum, RT, mz(data), z, pepMass(denovo), err(data-denovo), ppm(1e6*err/(mz*z)), score, "
        "peptide, aaScore, \n"
        "1, 0, 61.5, 224.6149, 2, 447.2152, 0.0, 0.1, 88.1, GPM(O)K, 50-60-70-80\n"
        "2, 0, 63.0, 182.5861, 2, 363.1576, 0.0, 0.1, 70.0, GC(Cam)K, 50-60-70\n"
    )
    assert hits["peptidoform"].tolist() == ["GPM[Oxidation]K", "GC[Carbamidomethyl]K"]
    assert hits["scan"].tolist() == [1, 2] and hits["rt_seconds"].tolist() == [61.5, 63]
    assert set(hits["run"]) == {"bone"} and hits["mass_agrees"].all() and hits["is_de_novo"].all()
    assert list(hits["residue_scores"][1]) == pytest.approx([0.5, 0.6, 0.7])


@pytest.mark.parametrize(
    ("score", "de_novo"), [("ALC (%)", True), ("Deep Novo Score (%)", True), ("-10LgP", False)]
)
def test_peaks_exports(read, score, de_novo):
    hit = read(
        f"Peptide,{score},Mass,m/z,z,RT,Scan,Source File\n"
        "G(+42.01)PM(+15.99)K,90,489.2257,245.62,2,2.5,F1:7,b.raw\n"
    ).iloc[0]
    assert (hit.peptidoform, hit.scan, hit.rt_seconds) == ("[Acetyl]-GPM[Oxidation]K", 7, 150)
    assert hit.is_de_novo == de_novo and hit.mass_agrees


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text, "utf-16"),
        (lambda text: text, "utf-8-sig"),
        (lambda text: text, "cp1252"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8"),
        (lambda text: text.replace("¦", ","), "utf-8"),
        (lambda text: text.replace("¦", ";").replace("¦447.", "¦447,").replace("1.5", "1,5"), "utf-8"),
        (lambda text: "Bone, second search\n\n" + text + "¦¦¦¦¦¦¦¦¦¦\n", "utf-8"),
        (lambda text: text.replace("hyperscore", " HyperScore "), "utf-8"),
    ],
)
def test_a_table_that_a_person_saved_reads_the_same(read, change, encoding):
    assert read(change(SAGE), encoding).equals(read(SAGE))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (
            SAGE.replace("1.5", "x"),
            "2 of its 2 rows could not be read .hit 1: hyperscore '3x' is not a number",
        ),
        (SAGE.replace("label", "other"), "no column 'label'"),
        (MZID.replace('peptide_ref="p"', 'peptide_ref="q"'), "spectrum scan=1: it lacks 'q'"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(UserError, match=cause):
        read(text)


@given(
    text=st.sampled_from(
        [SAGE, PEPXML.format(mass=447.2, score="expect"), PFIND + pfind_row(7, "GK", 204.1, "")]
    ),
    at=st.floats(0, 1),
    junk=st.text('¦\n"[]-.e9', max_size=3),
)
def test_no_damage_gives_a_traceback(read, text, at, junk):
    cut = int(at * len(text))
    try:
        hits = read(text[:cut] + junk + text[cut + 2 :])
    except UserError as error:
        assert "results" in str(error)
    else:
        assert hits["peptide"].str.isalpha().all()


def test_msfraggers_percolator_input(read):
    hit = read(
        "SpecId¦Label¦ScanNr¦ExpMass¦retentiontime¦rank¦log10_evalue¦hyperscore¦charge_1¦charge_2¦"
        "charge_7_or_more¦15.994915M¦Peptide¦Proteins\n"
        "bone.7.7.2_1¦1¦7¦489.2257¦2.5¦1¦-4.5¦30¦0¦1¦0¦1¦-.n[42.0106]GPM[15.9949]K2.A¦sp|P1|A Collagen;P2\n"
    ).iloc[0]
    assert (hit.engine, hit.run, hit.charge, hit.rt_seconds, hit.score) == ("MSFragger", "bone", 2, 150, 4.5)
    assert hit.peptidoform == "[Acetyl]-GPM[Oxidation]K" and list(hit.proteins) == ["sp|P1|A", "P2"]
