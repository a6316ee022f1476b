"""X!Tandem's own XML: one group of type "model" for each spectrum."""

import re

from paleopep.chem.masses import PROTON
from paleopep.chem.sequences import il_equivalent
from paleopep.formats.common.xml import Element, iter_elements
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.columns import from_e_value, seconds_without_unit
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits, SearchInfo, numbers, with_columns
from paleopep.lcms.psms.run_names import run_name

# The time is copied from the raw file: a bare number, or a duration such as PT32.4M.
_TIME = re.compile(r"(?:PT)?(\d+\.?\d*)([SM]?)")


def _add_hit(group: Element, rows: HitCollector) -> None:
    """Peptides that tie for a spectrum share its group. The first target among them is kept."""
    matches = []
    for protein in group.iterchildren("{*}protein"):
        # The label is cut short, and the note is whole.
        description = (protein.findtext("{*}note") or protein.attrib["label"]).strip()
        accession = description.partition(" ")[0]
        matches += [(description.endswith(":reversed"), accession, d) for d in protein.iter("{*}domain")]
    if not matches:
        return
    is_reversed, _, domain = min(matches, key=lambda match: match[0])
    peptide, start = domain.attrib["seq"], int(domain.attrib["start"])
    modifications = [(int(aa.attrib["at"]) - start + 1, float(aa.attrib["modified"])) for aa in domain]
    charge, time = int(group.attrib["z"]), _TIME.fullmatch(group.get("rt", ""))
    same = il_equivalent(peptide)
    rows.add(
        (peptide, modifications),
        query=int(group.attrib["id"]),
        spectrum_id=(group.findtext("{*}group/{*}note") or "").partition(" RTINSECONDS=")[0].strip(),
        charge=charge,
        rt_seconds=float(time[1]) * (60 if time[2] == "M" else 1) if time else None,
        precursor_mz=(float(group.attrib["mh"]) - PROTON) / charge + PROTON,
        proteins=list(dict.fromkeys(a for _, a, d in matches if il_equivalent(d.attrib["seq"]) == same)),
        start=start,
        is_decoy=is_reversed,
        score=float(domain.attrib["expect"]),
        engine_mass=float(domain.attrib["mh"]) - PROTON,
        delta_mass=float(domain.attrib["delta"]),
    )


def _declared(text: str) -> tuple[str, ...]:
    """From "57.021464@C,42.0106@["."""
    ends = {"[": "N-term", "]": "C-term"}
    found = re.findall(r"([+-]?\d+\.?\d*)@(\S)", text)
    return tuple(describe(float(mass), ends.get(site, site)) for mass, site in found)


def read(source: ResultsFile) -> Hits:
    rows, settings = HitCollector(source), dict[str, str]()
    has_bare_times = False
    for group in iter_elements(source.path, ("group",)):
        if group.get("type") == "model":
            with rows.reading(f"spectrum {group.get('id')}"):
                _add_hit(group, rows)
            has_bare_times |= group.get("rt", "")[-1:].isdigit()
        elif group.get("type") == "parameters":
            settings |= {note.get("label"): (note.text or "").strip() for note in group}
    if not rows.count and not source.unreadable.count and not settings:
        raise ValueError("it holds no search; it may be one of X!Tandem's files of settings")
    table, file, notes = rows.table(), settings.get("spectrum, path", ""), tuple[str, ...]()
    # An MGF file's times are in seconds.
    if has_bare_times and not file.lower().endswith(".mgf"):
        seconds, notes = seconds_without_unit(numbers(table["rt_seconds"]))
        table = with_columns(table, rt_seconds=seconds)
    timings = [float(v) for key, v in settings.items() if re.fullmatch(r"timing, [^/]*\(sec\)", key or "")]
    info = SearchInfo(
        "X!Tandem XML",
        "X!Tandem",
        "expect (-log10)",
        re.sub(r"(?i)^x! ?tandem ", "", settings.get("process, version", "")),
        seconds=sum(timings) if timings else None,
        enzyme=settings.get("protein, cleavage site", ""),
        fixed_modifications=_declared(settings.get("residue, modification mass", "")),
        variable_modifications=_declared(settings.get("residue, potential modification mass", "")),
        notes=notes,
    )
    return Hits(with_columns(table, run=run_name(file), score=from_e_value(numbers(table["score"]))), info)
