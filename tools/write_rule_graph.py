"""Write the rule graph into docs/architecture.md, as Snakemake finds it for a study with every stage."""

import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

from paleopep.formats.common.storage import write_text
from paleopep.formats.markers.shipped_markers import helix_consensus
from paleopep.locations import ROOT

PAGE = ROOT / "docs/architecture.md"
_GRAPH = re.compile(r"```mermaid\n.*?```", re.DOTALL)
# Nearly every rule leads to these.
_LEFT_OUT = ("all", "write_report", "write_workbook")
_FILES = {
    "spectra/a.csv": "1105.58,100\n1180.6,50\n1427.7,80\n",
    "a.mgf": "BEGIN IONS\nPEPMASS=500.2\n100 1\nEND IONS\n",
    "a.tsv": "",
    "runs.tsv": "run\tfile\na\ta.mgf\n",
    "searches.tsv": "search\tfile\ntheirs\ta.tsv\n",
}
_CONFIG = {
    "maldi": {"spectra": "spectra", "export_peaks": True},
    "lcms": {
        "fasta": "a.fasta",
        "runs": "runs.tsv",
        "searches": "searches.tsv",
        "engines": ["sage"],
        "de_novo": ["tags", "casanovo"],
        "casanovo": {"checkpoint": "a.tsv", "program": sys.executable},
    },
    "collagen": {"fasta": "a.fasta"},
}


def _edges(folder: Path) -> dict[str, set[str]]:
    fasta = "".join(f">{chain} [Bos taurus]\n{helix}\n" for chain, helix in helix_consensus().items())
    for name, text in (_FILES | {"a.fasta": fasta, "config.yaml": json.dumps(_CONFIG)}).items():
        write_text(folder / name, text)
    command = [sys.executable, "-m", "paleopep", "run", "config.yaml", "--", "--rulegraph"]
    dot = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    rules, edges = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot)), defaultdict[str, set[str]](set)
    for first, second in re.findall(r"(\d+) -> (\d+)", dot):
        if rules[first] not in _LEFT_OUT:
            edges[rules[first]] |= {rules[second]}.difference(_LEFT_OUT)
    return dict(edges)


def rule_graph() -> str:
    """In Mermaid's notation, without the arrows that a longer path implies."""
    with tempfile.TemporaryDirectory() as folder:
        edges = _edges(Path(folder))

    @cache
    def below(rule: str) -> frozenset[str]:
        return frozenset(later for next_ in edges.get(rule, ()) for later in (next_, *below(next_)))

    alone = sorted(
        rule for rule in edges if not edges[rule] and all(rule not in later for later in edges.values())
    )
    lines = [
        f"  {rule} --> {' & '.join(sorted(edges[rule].difference(*map(below, edges[rule]))))}"
        for rule in sorted(edges, key=lambda rule: (-len(below(rule)), rule))
        if edges[rule]
    ]
    return "\n".join(["```mermaid", "flowchart LR", *lines, *(f"  {rule}" for rule in alone), "```"])


if __name__ == "__main__":
    write_text(PAGE, _GRAPH.sub(rule_graph(), PAGE.read_text(encoding="utf-8")))
