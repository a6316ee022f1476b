"""The PSM section of mzTab 1.0, from any engine, and as Casanovo 3 to 5 bend it for de novo results."""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.errors import UserError
from paleopep.formats.common.tables import column_key
from paleopep.formats.common.text import open_text
from paleopep.formats.psms.common.cells import Cells, read_cells
from paleopep.formats.psms.common.columns import (
    MAX_RUN_MINUTES,
    all_proteins_match,
    extract,
    mass_of_ion,
    merge_protein_rows,
    protein_lists,
    score_lists,
    seconds_without_unit,
)
from paleopep.formats.psms.common.engines import add_declared_fixed, engine_name
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name, split_inline
from paleopep.formats.psms.common.results_file import ResultsFile, likely_delimiter, split_line
from paleopep.formats.psms.common.scores import NamedScores, Ranking
from paleopep.lcms.psms.hits import Hits, SearchInfo, distinct, map_distinct, with_columns
from paleopep.lcms.psms.run_names import run_name
from paleopep.wording import counted

Metadata = dict[str, str]

_REQUIRED = {"peptide": "sequence", "spectrum": "spectra_ref"}
_OPTIONAL = {
    "proforma": ("opt_global_cv_MS:1003169_proforma_peptidoform_sequence", "opt_ms_run[1]_proforma"),
    "id": "PSM_ID",
    "modifications": "modifications",
    "proteins": "accession",
    "start": "start",
    "engine": "search_engine",
    "time": "retention_time",
    "charge": "charge",
    "mz": "exp_mass_to_charge",
    "calculated_mz": "calc_mass_to_charge",
    "run": "opt_global_run",
    "scan": "opt_global_cv_MS:1003057_scan_number",
    "q": ("opt_global_q-value", "opt_global_q-value_score", "opt_global_cv_MS:1002354_PSM-level_q-value"),
    "decoy": (
        "opt_global_cv_MS:1002217_decoy_peptide",
        "opt_global_cv_PRIDE:0000303_decoy_hit",
        "opt_cv_MS:1002217_decoy_peptide",
        "opt_global_target_decoy",
    ),
    "residue_scores": ("opt_global_aa_scores", "opt_ms_run[1]_aa_scores"),
}
_SCORE_COLUMN = re.compile(r"searchenginescore(\d+)")
_PARAMETER = re.compile(r"\[[^\[\]]*\]")
_MODIFICATION = re.compile(r"(?:(null|[\d|]+)-)?((?:UNIMOD|MOD|CHEMMOD|SUBST):.+)", re.IGNORECASE)
_ACCESSION_AS_PARAMETER = re.compile(r"\[\w+, *((?:UNIMOD|MOD|CHEMMOD):[^,]*),[^\]]*\]")
_SITE_PROBABILITY = re.compile(r"(\d+)\[[^\[\]]*,\s*(\d*\.?\d+)\s*\]")
# Judgement: so many spectra are not all from the first minutes of a run.
_MIN_SPECTRA_TO_DOUBT_SECONDS = 100


def _open_psms(source: ResultsFile) -> tuple[ResultsFile, Metadata]:
    """The PSM section's header, which may lie far down, and the metadata."""
    metadata = {}
    with open_text(source.path) as stream:
        for number, line in enumerate(stream, 1):
            kind = line.lstrip('" ')[:4]
            if kind[:3] == "MTD":
                delimiter = line.lstrip('" MTD')[:1]
                _, key, *values = [*split_line(line, delimiter), ""]
                if key == "colunit-psm":
                    key += " " + values[0].partition("=")[0].strip()
                metadata[key] = delimiter.join(values).strip(delimiter)
            elif kind[:3].upper() == "PSH":
                delimiter = likely_delimiter(line)
                names, below = tuple(split_line(line, delimiter)), next(stream, "")
                return replace(
                    source, names=names, delimiter=delimiter, header_line=number, below=below
                ), metadata
    raise UserError(
        f"{source.path} is mzTab with no spectrum matches, or is truncated; export it with its PSMs."
    )


def _parameter(text: str) -> tuple[str, str, str]:
    """The accession, name and value of "[MS, MS:1001207, Mascot, 2.6]", or of the first of several."""
    _, accession, name, value, *_ = [*split_line(text.partition("]|")[0].strip("[] "), ","), "", "", "", ""]
    return accession, name, value


def _without_null(cells: Cells, column: str) -> pa.Array:
    return pc.if_else(cells.flag(column, "null", "nan"), "", cells.text(column))


def _mass(accession: str) -> float | str:
    kind, _, rest = accession.partition(":")
    return by_name(rest if kind.upper() == "CHEMMOD" else accession)


def _parse(text: str, listed: str) -> ParsedPeptide:
    """From a sequence and "0-UNIMOD:1,3[MS, MS:1001876, modification probability, 0.8]|4-CHEMMOD:+15.995"."""
    sequence, modifications = split_inline(text)
    if modifications or listed in ("", "0"):
        return sequence, modifications
    for entry in re.findall(r"(?:\[[^\]]*\]|[^,])+", listed):
        # What is left without its parameters is nothing if the entry is only a neutral loss.
        bare = _PARAMETER.sub("", _ACCESSION_AS_PARAMETER.sub(r"\1", entry)).strip(" |")
        if re.fullmatch(r"([\d|]+-)?", bare):
            continue
        match = _MODIFICATION.fullmatch(bare)
        if not match or not match[1] or match[1] == "null":
            raise ValueError(
                f"the modification '{entry.strip()}' of '{sequence}' has no position or accession"
            )
        chances = {site: float(chance) for site, chance in _SITE_PROBABILITY.findall(entry)}
        taken = {str(position) for position, _ in modifications}
        site = max(match[1].split("|"), key=lambda site: (site not in taken, chances.get(site, 0)))
        if match[2].upper().startswith("SUBST:"):
            # The sequence is the database's, without the substitution.
            sequence = sequence[: int(site) - 1] + match[2][-1] + sequence[int(site) :]
        else:
            modifications.append((int(site), _mass(match[2])))
    return sequence, modifications


def _declared(metadata: Metadata, kind: str) -> list[tuple[str, float | str, str, str]]:
    """The name, mass, site and position of each fixed or variable modification that was searched."""
    found = []
    for key in filter(re.compile(rf"{kind}_mod\[\d+\]").fullmatch, metadata):
        accession, name, _ = _parameter(metadata[key])
        if not accession.startswith("MS:"):
            site, position = metadata.get(f"{key}-site", ""), metadata.get(f"{key}-position", "Anywhere")
            label = (name or accession) + (f" ({site})" if site else "")
            found.append((label, _mass(accession or name), site, position))
    return found


def _runs(cells: Cells, references: pa.Array, metadata: Metadata) -> pa.Array:
    keys = extract(references, r"^(?P<run>ms_run\[\d+\])")
    is_single = len(pc.unique(keys)) == 1

    def name(key: str) -> str:
        location = metadata.get(f"{key}-location", "null")
        return ("" if is_single else key) if location == "null" else run_name(unquote(location))

    return pc.if_else(pc.equal(_without_null(cells, "run"), ""), map_distinct(keys, name), cells.text("run"))


def _seconds(cells: Cells, metadata: Metadata) -> tuple[np.ndarray, tuple[str, ...]]:
    """The standard says seconds unless the file declares a unit, but some programs write minutes."""
    times = cells.number("time", extract(cells.text("time"), r"^(?P<first>[^|]*)"))
    if unit := metadata.get("colunit-psm retention_time"):
        return times * (60 if "minute" in unit or "UO:0000031" in unit else 1), ()
    is_doubtful = len(np.unique(times[times <= MAX_RUN_MINUTES])) >= _MIN_SPECTRA_TO_DOUBT_SECONDS
    return seconds_without_unit(times) if is_doubtful else (times, ())


def _ranking(cells: Cells, metadata: Metadata, is_decoy: np.ndarray, is_casanovo: bool) -> Ranking:
    columns = [name for name in cells.titles if name.startswith("search_engine_score")]
    if is_casanovo and columns:
        return Ranking("score", cells.number(columns[0]), cells.number("q"))
    scores = NamedScores()
    for column in columns:
        scores.add_column(_parameter(metadata.get(f"psm_{column}", ""))[1] or column, cells.number(column))
    scores.add_column("q-value", cells.number("q"))
    return scores.choose(is_decoy)


def _residue_scores(cells: Cells, peptides: pa.Array) -> list[list[float]] | None:
    if "residue_scores" not in cells:
        return None
    scores = score_lists(_without_null(cells, "residue_scores"), ",", scale=1.0).to_pylist()
    # An N-terminal modification has a score of its own.
    return [values[-n:] for values, n in zip(scores, pc.utf8_length(peptides).to_pylist(), strict=True)]


def read(source: ResultsFile) -> Hits:
    source, metadata = _open_psms(source)
    numbered = {name: _SCORE_COLUMN.fullmatch(column_key(name)) for name in source.names}
    score_columns = {f"search_engine_score[{match[1]}]": name for name, match in numbered.items() if match}
    cells = read_cells(source, _REQUIRED, _OPTIONAL | score_columns, row_mark="PSM")
    cells = cells.where(~cells.flag("peptide", "", "null"))
    engines = {_parameter(text)[1:] for text in pc.unique(cells.text("engine")).to_pylist() if "[" in text}
    engine, version = engines.pop() if len(engines) == 1 else _parameter(metadata.get("software[1]", ""))[1:]
    is_casanovo = engine == "Casanovo"
    charge, mz = cells.integer("charge"), cells.number("mz")
    mass = mass_of_ion(cells.number("calculated_mz"), charge)
    mass = np.where(mass > 0, mass, np.nan)
    proforma, listed = _without_null(cells, "proforma"), _without_null(cells, "modifications")
    has_proforma = pc.not_equal(proforma, "")
    written = [
        pc.if_else(has_proforma, proforma, cells.text("peptide")),
        pc.if_else(has_proforma, "", listed),
    ]
    peptides = cells.peptides(_parse, written, mass)
    # A match to several spectra is put on the first.
    references = extract(_without_null(cells, "spectrum"), r"^(?P<first>[^|]*)")
    ids = extract(references, r"^ms_run\[\d+\]:(?:mzMLid=)?(?P<id>.*)")
    index = cells.integer("spectrum", extract(ids, r"^index=(?P<index>\d+)$"))
    proteins = protein_lists(_without_null(cells, "proteins"), ",")
    is_decoy = cells.flag("decoy", "1", "true", "decoy") | all_proteins_match(proteins, source.tags.matches)
    ranking, (seconds, time_notes) = (
        _ranking(cells, metadata, is_decoy, is_casanovo),
        _seconds(cells, metadata),
    )
    table = cells.hit_table(
        **peptides,
        run=_runs(cells, references, metadata),
        scan=cells.integer("scan", extract(cells.text("scan"), r"(?P<scan>\d+)$")),
        spectrum_index=index,
        spectrum_id=pc.if_else(np.isnan(index), ids, None),
        # The rows of one hit share these, whichever protein each is for.
        query=distinct(pc.binary_join_element_wise(cells.text("id"), references, " "))[1],
        rank=None,
        charge=charge,
        rt_seconds=seconds,
        precursor_mz=mz,
        proteins=proteins,
        start=cells.integer("start", extract(cells.text("start"), r"^(?P<first>(?:[1-9]\d*)?)")),
        is_decoy=is_decoy,
        score=ranking.score,
        engine_q=ranking.engine_q,
        engine_mass=mass,
        delta_mass=mass_of_ion(mz, charge) - mass,
        residue_scores=_residue_scores(cells, peptides["peptide"]),
    )
    keys = pc.binary_join_element_wise(table["query"].cast(pa.string()), table["peptidoform"], " ")
    table = with_columns(merge_protein_rows(table, keys), query=None)
    notes = (*cells.notes, *ranking.notes, *time_notes)
    if n_ambiguous := np.asarray(pc.match_substring_regex(written[1], r"[\d\]]\|\d")).sum():
        notes += (
            f"In {counted(n_ambiguous, 'row')} a modification's site is uncertain; the likeliest was taken.",
        )
    if is_casanovo and re.match(r"3\.|4\.[012]\.", version):
        notes += ("Casanovo before 4.3 may give the scores of the residues in reverse order.",)
    fixed, variable = _declared(metadata, "fixed"), _declared(metadata, "variable")
    info = SearchInfo(
        "Casanovo mzTab" if is_casanovo else "mzTab",
        engine_name(engine),
        ranking.name,
        version,
        de_novo="novo" in engine.lower() and not len(proteins.flatten()),
        fixed_modifications=tuple(label for label, *_ in fixed),
        variable_modifications=tuple(label for label, *_ in variable),
        notes=notes,
    )
    # Only those that go on every such site can be added where the writer left them out.
    everywhere = {
        site: mass
        for _, mass, site, position in fixed
        if site and not isinstance(mass, str) and position.lower() in ("anywhere", f"any {site.lower()}")
    }
    return Hits(table if is_casanovo else add_declared_fixed(table, everywhere), info)
