"""mzTab, idXML, Sage's parquet, Proteome Discoverer's table and MaxQuant's table of all scans."""

import pandas as pd
import pytest

from paleopep.errors import UserError
from paleopep.formats.psms.listing import list_hits
from paleopep.formats.psms.reading import read_hits

MZTAB = """MTD¦mzTab-version¦1.0.0
MTD¦ms_run[1]-location¦file://C:/data/bone%201.mzML
MTD¦ms_run[2]-location¦file:///data/skin.mgf
MTD¦psm_search_engine_score[1]¦[MS, MS:1002257, Comet:expectation value, ]
MTD¦fixed_mod[1]¦[UNIMOD, UNIMOD:4, Carbamidomethyl, ]
MTD¦fixed_mod[1]-site¦C
{above}
PSH¦sequence¦PSM_ID¦accession¦search_engine¦search_engine_score[1]¦modifications¦retention_time¦charge¦spectra_ref¦start¦opt_global_cv_MS:1002217_decoy_peptide
COM¦A comment
PSM¦GPMK¦1¦P1¦[MS, MS:1002251, Comet, 2021]¦1e-5¦{modifications}¦90.5|91¦2¦ms_run[1]:scan=7¦12¦0
PSM¦GCK¦2¦P3¦[MS, MS:1002251, Comet, 2021]¦0.1¦null¦95¦2¦ms_run[2]:index=0¦null¦1
PSM¦GPMK¦1¦P2¦[MS, MS:1002251, Comet, 2021]¦1e-5¦{modifications}¦90.5|91¦2¦ms_run[1]:scan=7¦40¦0

SMH¦identifier
SML¦CID:1
"""
IDXML = """<IdXML version="1.5"><SearchParameters enzyme="trypsin"/>
<IdentificationRun search_engine="MSGFPlus"><ProteinIdentification>
<ProteinHit id="PH_0" accession="P1"/><ProteinHit id="PH_1" accession="P2"/>
<UserParam name="spectra_data" value="[/a, b/bone.mzML, skin.mzML]"/></ProteinIdentification>
<PeptideIdentification score_type="SpecEValue" higher_score_better="false" MZ="224.6" RT="90" spectrum_reference="scan=7">
<PeptideHit score="0.1" sequence="MPGK" charge="2" protein_refs="PH_1"><UserParam name="target_decoy" value="decoy"/></PeptideHit>
<PeptideHit score="1e-9" sequence="{sequence}" charge="2" start="11 39" protein_refs="PH_0 PH_1"/>
<UserParam name="id_merge_index" value="1"/></PeptideIdentification></IdentificationRun></IdXML>"""  # noqa: E501
DISCOVERER = (
    "Confidence¦Identifying Node¦Annotated Sequence¦Modifications¦Protein Accessions¦Charge¦mz in Da¦"
    "Theo MHplus in Da¦RT in min¦First Scan¦Spectrum File¦XCorr¦Ions Score\n"
)


def mztab(modifications="null", above=""):
    return MZTAB.format(modifications=modifications, above=above)


def test_mztab_joins_the_rows_of_one_hit_and_adds_the_fixed_modifications(read):
    hits = read(mztab(above="PRH¦accession\n" + "PRT¦P1¦a protein with a long description\n" * 3000))
    assert [list(names) for names in hits["proteins"]] == [["P1", "P2"], ["P3"]]
    assert hits[["run", "native_id", "peptidoform", "score", "rt_seconds", "is_decoy"]].values.tolist() == [
        ["bone 1", "scan=7", "GPMK", 5, 90.5, False],
        ["skin", "index=0", "GC[Carbamidomethyl]K", 1, 95, True],
    ]
    assert hits["start"][0] == 12 and set(hits["engine"]) == {"Comet"}


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("0", "GPMK"),
        ("0-UNIMOD:1, 3-UNIMOD:35,5-UNIMOD:2", "[Acetyl]-GPM[Oxidation]K-[Amidated]"),
        ("2-MOD:00425", "GP[Oxidation]MK"),
        ("4-CHEMMOD:+114.0429,1-CHEMMOD:-18.0106", "G[Dehydrated]PMK[+114.0429]"),
        (
            "2[MS,MS:1001876, modification probability, 0.2]|3[MS,MS:1001876, x, 0.8]-UNIMOD:35",
            "GPM[Oxidation]K",
        ),
        ("2|3-UNIMOD:35,2|3-UNIMOD:35", "GP[Oxidation]M[Oxidation]K"),
        ("3-UNIMOD:35|[MS, MS:1001524, fragment neutral loss, 63.998]", "GPM[Oxidation]K"),
        ("3-UNIMOD:35,3-[MS, MS:1001524, fragment neutral loss, 63.998],2-SUBST:A", "GAM[Oxidation]K"),
        ("3-[CHEMMOD, CHEMMOD:+15.9949, , ]", "GPM[Oxidation]K"),
    ],
)
def test_mztabs_modifications(read, written, expected):
    assert read(mztab(written))["peptidoform"][0] == expected


def test_mztab_in_minutes(read):
    unit = "MTD¦colunit-psm¦retention_time=[UO, UO:0000031, minute, ]"
    assert read(mztab(above=unit))["rt_seconds"].tolist() == [5430, 5700]
    rows = "".join(f"PSM¦GPMK¦{10 + scan / 10}¦ms_run[1]:scan={scan}\n" for scan in range(200))
    assert read("PSH¦sequence¦retention_time¦spectra_ref\n" + rows)["rt_seconds"].isna().all()


def test_mztab_of_proteins_alone_is_refused(read):
    with pytest.raises(UserError, match="no spectrum matches"):
        read(mztab().partition("PSH")[0])


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (".(Acetyl)GPM(Oxidation)K.(Amidated)", "[Acetyl]-GPM[Oxidation]K-[Amidated]"),
        ("(Acetyl)GP(UniMod:35)MK", "[Acetyl]-GP[Oxidation]MK"),
        (".(Gln->pyro-Glu)QGK(Label:13C(6)15N(2))", "Q[Gln->pyro-Glu]GK[+8.0142]"),
        (".[+42.0106]GPM[+15.995]K.", "[Acetyl]-GPM[Oxidation]K"),
        ("GC[58.00548]K", "GC[Carboxymethyl]K"),
        ("n[43]GPM[147.0354]C[160]K", "[Acetyl]-GPM[Oxidation]C[Carbamidomethyl]K"),
    ],
)
def test_idxml(read, written, expected):
    hits = read(IDXML.format(sequence=written))
    hit = hits.iloc[1]
    assert (hit.peptidoform, hit.run, hit.scan, hit.start, hit.score) == (expected, "skin", 7, 12, 9)
    assert hits["rank"].tolist() == [2, 1] and hits["is_decoy"].tolist() == [True, False]
    assert (hit.engine, list(hit.proteins)) == ("MS-GF+", ["P1", "P2"])


def test_precursors_that_do_not_fit_are_remarked_on_where_the_engine_gives_no_mass(read, caplog):
    read(IDXML.format(sequence="GPM(Phospho)K"))
    assert "1 of its 1 best target hits" in caplog.text


def test_sages_parquet_reads_as_its_table_does(lcms, tmp_path):
    path, parquet = lcms / "sage/spectrum_io_sage_output.tsv", tmp_path / "results.sage.parquet"
    table = pd.read_csv(path, sep="\t", dtype={"scannr": str})
    table = table.assign(is_decoy=table.pop("label") < 0)
    table.astype(dict.fromkeys(table.select_dtypes(float), "float32")).to_parquet(parquet)
    ours, theirs = (list_hits(file).to_pandas().drop(columns="search") for file in (parquet, path))
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-3)
    parquet.write_bytes(parquet.read_bytes()[:-20])
    with pytest.raises(UserError, match="truncated"):
        read_hits(parquet)


def test_proteome_discoverer(read, caplog):
    rows = [
        "High¦Mascot (A2)¦[-].mGPmK.[A]¦N-Term(Prot)(Met-loss+Acetyl); M4(Oxidation)¦P1; P2¦2¦245.6¦490.2330",
        "High¦Mascot (A2)¦[KR].GXk.[-]¦X2(A); C-Term(Amidated)¦P1¦2¦137.6¦274.1874",
        "Low¦Mascot (A2)¦[K].GPMK.[A]¦¦P1¦2¦216.6¦432.2275",
    ]
    hits = read(DISCOVERER + "".join(f"{row}¦2.5¦{scan}¦b.raw¦¦40\n" for scan, row in enumerate(rows, 7)))
    assert hits["peptidoform"].tolist() == ["[Acetyl]-GPM[Oxidation]K", "GAK-[Amidated]"]
    hit = hits.iloc[0]
    assert (hit.engine, hit.run, hit.scan, hit.rt_seconds, hit.score) == ("Mascot", "b", 7, 150, 40)
    assert hits["mass_agrees"].all() and list(hit.proteins) == ["P1", "P2"]
    assert "1 match that Proteome Discoverer rejects or doubts" in caplog.text


def test_scans_that_maxquant_did_not_identify_do_not_count(read):
    header = "Raw file¦Scan number¦Identified¦Modified sequence¦Charge¦Score\n"
    assert read(header + "a¦1¦+¦_GPMK_¦2¦90\na¦2¦-¦_MPGK_¦2¦9\na¦3¦-¦ ¦0¦NaN\n")["scan"].tolist() == [1]


def test_maxquants_experiments_are_kept(lcms):
    samples = read_hits(lcms / "maxquant/penghu_enamel/evidence_PF01E.txt").info.samples
    assert samples["20211124_EXPL5_nLC3_MEM_collab_77min_DDA_Ancient_enamel_2037"] == "PF01E"
