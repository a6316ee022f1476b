"""The MALDI and the LC-MS/MS readers accept the same mzML and mzXML files."""

import re

import numpy as np
import pytest
from spectrum_files import encoded, mzml, mzml_spectrum, mzxml, write

from paleopep.errors import UserError
from paleopep.formats.runs.runs import read_run
from paleopep.formats.spectra import list_members, read_points

MZ, INTENSITY = np.array([1105.58, 1180.61, 1427.72]), np.array([2200.0, 350.0, 12500.0])
SPECTRUM = mzml_spectrum(MZ, INTENSITY)
MZML, MZXML = mzml([SPECTRUM]), mzxml(MZ, INTENSITY)
LEVEL = '<cvParam cvRef="MS" accession="MS:1000511" value="1"/>'
LIGHT = '<spectrum id="uv"><cvParam accession="MS:1000804"/></spectrum>'
XSI = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
APART = "".join(
    f'<peaks precision="64" contentType="{content}">{encoded(values, ">f8")}</peaks>'
    for content, values in (("m/z", MZ), ("intensity", INTENSITY))
)


def prefixed(text):
    """As Python's ElementTree saves a file."""
    text = re.sub(r"<(/?)(?=\w)", r"<\1ns0:", text.replace(' xmlns="http://psi.hupo.org/ms/mzml"', ""))
    return re.sub(r"<ns0:\w+", r'\g<0> xmlns:ns0="urn:ms"', text, count=1)


ACCEPTED = {
    "mzML, namespace prefix": prefixed(MZML),
    "mzML, no MS level": MZML.replace(LEVEL, ""),
    "mzML, MS level 0": mzml([mzml_spectrum(MZ, INTENSITY, level=0)]),
    "mzML, MS level 1.0": mzml([mzml_spectrum(MZ, INTENSITY, level=" 1.0")]),
    "mzML, space in end tag": MZML.replace("</spectrum>", "</spectrum\n>"),
    "mzML, single quotes": MZML.replace('"', "'"),
    "mzML, long comment first": MZML.replace("<mzML", f"<!-- {'x' * 20_000} --><mzML"),
    "mzML, spectra commented out": MZML.replace(SPECTRUM, f"<!-- {SPECTRUM} -->{SPECTRUM}<!--{SPECTRUM}-->"),
    "mzML, beside a spectrum of light": mzml([LIGHT, SPECTRUM]),
    "mzML, CDATA": MZML.replace("<binary>", "<binary><![CDATA[").replace("</binary>", "]]></binary>"),
    "mzML, xsi attribute": MZML.replace('mzml">', f'mzml"{XSI}').replace("<binary>", '<binary xsi:nil="0">'),
    "mzXML, namespace prefix": prefixed(MZXML),
    "mzXML, MS level 0": mzxml(MZ, INTENSITY, level=0),
    "mzXML, empty MS level": mzxml(MZ, INTENSITY, level=""),
    "mzXML, space in end tag": MZXML.replace("</peaks>", "</peaks >"),
    "mzXML, arrays apart": re.sub("<peaks.*</peaks>", APART, MZXML),
    "mzXML, xsi attribute": MZXML.replace("<mzXML>", f"<mzXML{XSI}").replace("<peaks", '<peaks xsi:nil="0"'),
}
REFUSED = {
    "imzML": mzml([SPECTRUM], '<cvList><cv id="IMS"/></cvList>'),
    "3 of its 4 points": MZXML.replace('"3"', '"4"'),
    "MS level 'one' is not a number": mzml([mzml_spectrum(MZ, INTENSITY, level="one")]),
    "truncated": MZML[:-30],
}


@pytest.mark.parametrize("kind", ACCEPTED)
def test_both_read_the_same_points(tmp_path, kind):
    file = write(tmp_path / "a.xml", ACCEPTED[kind])
    (scan,), (member,) = read_run(file), list_members(file)
    assert scan.ms_level == 1
    for read in (scan, read_points(file, member)):
        assert np.array_equal([read.mz, read.intensity], [MZ, INTENSITY])


@pytest.mark.parametrize("cause", REFUSED)
def test_both_refuse_for_the_same_cause(tmp_path, cause):
    file = write(tmp_path / "a.xml", REFUSED[cause])
    for read in (read_points, lambda file: list(read_run(file))):
        with pytest.raises(UserError, match=cause):
            read(file)


def test_both_take_a_spectrum_with_a_precursor_and_no_level_for_fragments(tmp_path):
    precursor = (
        '<precursor><selectedIon><cvParam accession="MS:1000744" value="500"/></selectedIon></precursor>'
    )
    file = write(tmp_path / "a.xml", MZML.replace(LEVEL, precursor))
    assert [scan.ms_level for scan in read_run(file)] == [2]
    with pytest.raises(UserError, match="MS/MS"):
        read_points(file)
