import pytest
from spectrum_files import write

from paleopep.errors import UserError
from paleopep.formats.common.xml import iter_elements, parse_xml


def document(value, declared="UTF-8", encoding="utf-8"):
    return f'<?xml version="1.0" encoding="{declared}"?>\n<a><b v="{value}"/></a>\n'.encode(encoding)


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (document("/data/R&D/a & b"), "/data/R&D/a & b"),
        (document("R&D; a&amp;b &lt; &#233;&#xE9;"), "R&D; a&b < éé"),
        (document("Universit&eacute;&nbsp;X"), "Université\xa0X"),
        (document("<5 kDa & <i>Bos</i>"), "<5 kDa & <i>Bos</i>"),
        (document("one\x01two&#1;three"), "one two three"),
        (document("5µl – é", encoding="cp1252"), "5µl – é"),
        (document("é", "ISO-8859-1", "latin-1"), "é"),
        (document("é", "ISO-8859-1"), "é"),
        (document("é", "US-ASCII"), "é"),
        (document("é", "utf-16"), "é"),
        (document("é", "ANSI", "cp1252"), "é"),
        (document("é&", encoding="utf-16"), "é&"),
        (document("кость", "windows-1251", "cp1251"), "кость"),
        (document("骨", "Shift_JIS", "shift_jis"), "骨"),
        (b"\xef\xbb\xbf\n" + document("é") + b"\x1a", "é"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_is_read_as_its_writer_meant(tmp_path, content, value):
    assert [b.get("v") for b in iter_elements(write(tmp_path / "a.xml", content), ["b"])] == [value]
    assert parse_xml(content, "a.xml")[0].get("v") == value


@pytest.mark.parametrize("line_end", ["\n", ""])
def test_a_late_fault_neither_repeats_nor_loses_elements(tmp_path, line_end):
    values = [f"{number} é&amp;{'x' * 200}" for number in range(4000)]
    values[3000] = "&eacute;"
    text = "<a>" + line_end.join(f'<b v="{value}"/>' for value in values) + "</a>"
    read = [b.get("v") for b in iter_elements(write(tmp_path / "a.xml", text), ["b"])]
    assert read == [value.replace("&amp;", "&").replace("&eacute;", "é") for value in values]


def test_cdata_is_left_as_it_is(tmp_path):
    inside = "R&D &eacute;\n" * 50_000
    file = write(tmp_path / "a.xml", f'<a v="&"><b><![CDATA[{inside}]]>&</b></a>')
    assert [b.text for b in iter_elements(file, ["b"])] == [inside + "&"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (document("R&D")[:-6], "is truncated"),
        (document("&eacute;")[:-12], "is truncated"),
        (document("R&D").replace(b"/>", b">"), "is damaged"),
        (document("a\0b"), "is damaged"),
    ],
)
def test_broken_structure_is_still_refused(tmp_path, content, cause):
    with pytest.raises(UserError, match=rf"a\.xml {cause}"):
        list(iter_elements(write(tmp_path / "a.xml", content), ["b"]))
