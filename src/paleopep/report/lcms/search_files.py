"""The report's account of the search results that were read."""

import pandas as pd

from paleopep.lcms.psms.collation import Thresholds
from paleopep.report.blocks import Section, facts, frame_table, note, text
from paleopep.wording import counted, listed

_FDR_WORDS = {
    "target-decoy": "from decoys",
    "engine": "the engine's own",
    "filtered": "unknown (no decoys)",
    "none": "none (de novo)",
}
_FILE_COLUMNS = {
    "search": "Search",
    "run": "Run",
    "file": "File",
    "engine": "Engine",
    "format": "Format",
    "n_spectra": "Spectra with a match",
    "n_psms": "Identified",
    "q_source": "FDR",
    "score_name": "Ranked by",
}
_MAX_NOTES = 10


def _summary(read: pd.DataFrame, failed: pd.DataFrame, n_runs: int) -> list[str]:
    searches = counted(read["search"].nunique(), "search", "searches")
    lines = [f"The results of {searches} of {counted(n_runs, 'run')} were read."] * bool(len(read))
    if len(failed):
        lines.append(f"{counted(len(failed), 'file')} of search results could not be used.")
    lines += [f"The search '{row.search}' failed: {row.reason}" for row in failed.head(3).itertuples()]
    concerns = {
        "there are no decoys, so the error rate is unknown and every match is counted": read["q_source"]
        == "filtered",
        "some peptide masses differ from those that the engine gives": read["n_mass_differs"] > 0,
        "some rows could not be read and were left out": read["n_unreadable"] > 0,
        "some spectra could not be found in their run": read["n_unplaced"] > 0,
    }
    lines += [
        f"In {counted(applies.sum(), 'file')}, {concern} (see lcms/searches.tsv)."
        for concern, applies in concerns.items()
        if applies.any()
    ]
    return lines


def _methods(read: pd.DataFrame, thresholds: Thresholds) -> str:
    engines = ", ".join(sorted({f"{row.engine} {row.version}".strip() for row in read.itertuples()}))
    ratio = "(decoys + 1) / targets" if thresholds.plus_one else "decoys / targets"
    sentences = {
        "target-decoy": "For each search and run, q-values of spectra and of peptides were estimated by "
        f"target-decoy competition as {ratio}; a match was a decoy only if all its proteins were.",
        "engine": "Where the engine's own q-values were used, the table of searches says so.",
        "filtered": "Files with no decoys or q-values were taken as filtered; their FDR is unknown.",
    }
    used = [sentence for source, sentence in sentences.items() if (read["q_source"] == source).any()]
    has_q_values = read["q_source"].isin(("target-decoy", "engine")).any()
    opening = f"Results of {engines} were collated, keeping the best match of each spectrum."
    closing = (
        [f"Matches with a q-value were accepted at an FDR of {thresholds.fdr * 100:g}%."]
        if has_q_values
        else []
    )
    return " ".join([opening, *used, *closing]) if len(read) else ""


def _error_rate(read: pd.DataFrame, thresholds: Thresholds) -> tuple[str, str]:
    """What "identified" means for these files, and their FDR in a few words."""
    level, n_unknown = f"{thresholds.fdr * 100:g}%", int((read["q_source"] == "filtered").sum())
    n_known = int(read["q_source"].isin(("target-decoy", "engine")).sum())
    opening = (
        "A search matches each spectrum to a peptide, and some matches are wrong. Matches to decoys (made-up "
        "sequences) show how many: the false discovery rate, or FDR."
    )
    known = f" A spectrum counts as identified if its match is good enough for an FDR of {level}."
    unknown = (
        " If a file has neither decoys nor q-values, its FDR cannot be estimated. Every match in it is "
        "counted, and any share of them may be wrong."
    )
    explanation = opening + known * bool(n_known) + unknown * bool(n_unknown)
    if not n_known:
        return explanation, "unknown"
    return (
        explanation,
        f"unknown in {counted(n_unknown, 'file')}; {level} in {n_known:,}" if n_unknown else level,
    )


def sections(searches: pd.DataFrame, n_runs: int, thresholds: Thresholds) -> list[Section]:
    """From the table searches.tsv."""
    read, failed = (searches[searches["status"] == status] for status in ("ok", "failed"))
    explanation, level = _error_rate(read, thresholds)
    blocks = [
        text(explanation),
        facts({"Files read": len(read), "Files failed": len(failed), "Runs": n_runs, "FDR": level}),
    ]
    blocks += [note(f"{row.search}: {row.reason}") for row in failed.head(_MAX_NOTES).itertuples()]
    if len(failed) > _MAX_NOTES:
        blocks.append(frame_table(failed[["search", "file", "reason"]], "These files could not be used."))
    identified = read["n_psms"].where(read["q_source"] != "none", None)
    shown = read.assign(
        run=read["run"].map(listed), n_psms=identified, q_source=read["q_source"].map(_FDR_WORDS)
    )
    blocks.append(
        frame_table(shown[list(_FILE_COLUMNS)].rename(columns=_FILE_COLUMNS), "These files were read.")
    )
    warned = read.loc[read["warnings"] != "", ["search", "file", "warnings"]]
    if len(warned):
        blocks.append(
            frame_table(
                warned.rename(columns=str.capitalize), "Check these points before you rely on a file."
            )
        )
    summary, methods = _summary(read, failed, n_runs), _methods(read, thresholds)
    return [Section("Searches", "Search results", blocks, summary, methods)]
