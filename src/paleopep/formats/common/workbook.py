"""Our TSV tables as one Excel workbook.

The XML is written here, a column at a time, because the workbook is rewritten on every run and the
libraries take several seconds over a large study.
"""

import csv
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from paleopep.formats.common.storage import atomic, spreadsheet_text

# Users' own words, which stay text even where all of them look like numbers.
_NAME_COLUMNS = {"sample", "file", "replicate", "plate", "spot", "run", "search", "fraction", "protein"}
_NAME_COLUMNS |= {"proteins", "peptide", "marker", "group", "level", "taxon", "accession", "name"}
# A number just as our tables write one, which 007, 1e5 and 1.10 are not. Excel keeps 15 digits.
_NUMBER = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9]|\.0)?(?:e[+-][0-9]{2,3})?"
_NUMBERS = re.compile(rf"(?:(?:{_NUMBER}|-?inf|)\x00)*+")
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOST_ROWS, _LONGEST_TEXT, _LONGEST_TITLE = 2**20 - 1, 32_767, 31
_ROWS_AT_ONCE = 20_000

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is the header's; style 2 has the number format "text", so that editing a name leaves it one.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2"><fill>'
    '<patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def _escape(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    return _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _text_cell(text: str, style: int = 2) -> str:
    """What follows a text cell's reference. It needs no apostrophe to keep it from being a formula."""
    if text[:1] == "'" and spreadsheet_text(text[1:]) == text:
        text = text[1:]
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT // 2] + "… (cut short; the TSV file has it all)"
    space = ' xml:space="preserve"' if text != text.strip() else ""
    # Excel shows #### for long text in the format "text".
    return f'" s="{style * (len(text) < 256)}" t="inlineStr"><is><t{space}>{_escape(text)}</t></is></c>'


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _column_cells(letters: str, numbers: list[str], values: Sequence[str], is_number: bool) -> list[str]:
    if is_number and "inf" not in values and "-inf" not in values:
        return [v and f'<c r="{letters}{n}"><v>{v}</v></c>' for n, v in zip(numbers, values, strict=True)]
    endings = {v: f'"><v>{v}</v></c>' if is_number and "inf" not in v else _text_cell(v) for v in set(values)}
    return [v and f'<c r="{letters}{n}{endings[v]}' for n, v in zip(numbers, values, strict=True)]


def _sheet_xml(header: list[str], rows: list[list[str]], text_columns: Collection[str]) -> Iterator[str]:
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    letters = [_letters(i) for i in range(len(header))]
    is_number = [
        name not in text_columns and _NUMBERS.fullmatch("\0".join(values) + "\0") is not None
        for name, values in zip(header, columns, strict=True)
    ]
    widths = [
        min(50, max(len(name) + 4, *map(len, values[:500]), 6) + 1)
        for name, values in zip(header, columns, strict=True)
    ]
    area = f"A1:{letters[-1]}{len(rows) + 1}"
    yield (
        f'<worksheet {_MAIN}><dimension ref="{area}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        "<cols>"
    )
    yield "".join(f'<col min="{i}" max="{i}" width="{w}" customWidth="1"/>' for i, w in enumerate(widths, 1))
    names = "".join(f'<c r="{at}1{_text_cell(name, 1)}' for at, name in zip(letters, header, strict=True))
    yield f'</cols><sheetData><row r="1">{names}</row>'
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        numbers = [str(i + 2) for i in range(start, min(start + _ROWS_AT_ONCE, len(rows)))]
        cells = [
            _column_cells(at, numbers, values[start : start + _ROWS_AT_ONCE], numeric)
            for at, values, numeric in zip(letters, columns, is_number, strict=True)
        ]
        yield "".join(f'<row r="{n}">{"".join(row)}</row>' for n, *row in zip(numbers, *cells, strict=True))
    yield (
        f'</sheetData><autoFilter ref="{area}"/><ignoredErrors>'
        f'<ignoredError sqref="{area}" numberStoredAsText="1"/></ignoredErrors></worksheet>'
    )


def _pages(table: Path) -> Iterator[tuple[list[str], list[list[str]]]]:
    """A table too long for one sheet goes on in the next."""
    csv.field_size_limit(2**31 - 1)
    with table.open(encoding="utf-8", newline="") as stream:
        reader = csv.reader(stream, delimiter="\t")
        header = next(reader, None) or [""]
        yield header, list(islice(filter(None, reader), _MOST_ROWS))
        while rows := list(islice(filter(None, reader), _MOST_ROWS)):
            yield header, rows


def _free_title(title: str, taken: list[str]) -> str:
    title = re.sub(r"[\[\]:*?/\\]", "-", title).strip("'") or "Sheet"
    endings = ("" if count == 1 else f" ({count})" for count in range(1, len(taken) + 2))
    titles = (title[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(free for free in titles if free.lower() not in map(str.lower, taken))


def _relations(targets: list[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{i}" Type="{_RELATION}/{kind}" Target="{target}"/>'
        for i, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _other_parts(titles: list[str]) -> dict[str, str]:
    targets = [("worksheet", f"worksheets/sheet{i + 1}.xml") for i in range(len(titles))]
    targets.append(("styles", "styles.xml"))
    types = "".join(
        f'<Override PartName="/xl/{target}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, target in [("sheet.main", "workbook.xml"), *targets]
    )
    sheets = "".join(
        f'<sheet name="{_escape(title)}" sheetId="{i}" r:id="rId{i}"/>' for i, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(targets),
        "xl/styles.xml": _STYLES,
    }


def write_workbook(path: Path, sheets: Mapping[str, Path], text_columns: Collection[str] = ()) -> None:
    """One sheet for each title and TSV file. The same tables always give the same bytes.

    A column is numeric if all its cells are numbers, unless it holds names or is among `text_columns`.
    """
    titles: list[str] = []
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as book:

        def add(name: str, text: str) -> None:
            # A bare ZipInfo is dated 1980, whatever the time.
            book.writestr(zipfile.ZipInfo(name), _XML + text, zipfile.ZIP_DEFLATED, compresslevel=1)

        for title, table in sheets.items():
            for header, rows in _pages(table):
                titles.append(_free_title(title, titles))
                pieces = _sheet_xml(header, rows, {*_NAME_COLUMNS, *text_columns})
                add(f"xl/worksheets/sheet{len(titles)}.xml", "".join(pieces))
        for name, text in _other_parts(titles).items():
            add(name, text)
