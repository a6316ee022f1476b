import re
from pathlib import Path

from paleopep import report
from paleopep.report.references import references


def test_only_what_is_cited_is_listed():
    found = references("The peaks were picked (Nair et al. 2022), with masses of Végh and Douka (2024).")
    assert [reference.split()[0] for reference in found] == ["Nair", "Végh"]


def test_every_citation_in_the_reports_text_has_a_reference():
    code = " ".join(path.read_text(encoding="utf-8") for path in Path(report.__file__).parent.rglob("*.py"))
    strings = re.sub(r'"\s+f?"', "", re.sub(r'(?s)""".*?"""', "", code))
    cited = set(re.findall(r"(?:Rodriguez )?\w+ et al\. \(?\d{4}", strings))
    assert len(cited) > 4
    assert [citation for citation in cited if not references(citation)] == []
