"""The study's section on species: which animals were found, and how far the names rest on the user's list."""

from collections import Counter
from collections.abc import Mapping, Sequence

from paleopep.collagen.calls import NAMED_ODDS
from paleopep.maldi.species.counts import TaxonCount
from paleopep.report.blocks import Block, Section, figure, note, table
from paleopep.report.call_label import call_label
from paleopep.report.maldi.codex import codex_section
from paleopep.report.maldi.counts import colours_of, counts_section
from paleopep.report.maldi.marker_table import marker_table_section, markers_figure
from paleopep.report.maldi.species_quality import Cells, calibration_section, contamination_section
from paleopep.report.maldi.species_reasons import UNTESTED_CLASSES
from paleopep.wording import counted, listed

_MAX_BARS = 25
_MAX_IN_SUMMARY = 4
_COMPILED_PANELS = ("domestic", "eurasia", "eurasia-pleistocene", "africa", "americas", "australia", "marine")
_WARNINGS = {
    "mixture": "the markers of two animals were seen together",
    "replicates_disagree": "the replicates appear to be from different animals",
    "outside_panel": "the animal is not on your list",
    "listed_without_markers": "the animal could be one on your list whose markers are not known",
}


def _rests_on_list(call: Cells) -> bool:
    return not call["is_overridden"] and call["taxon"] != call["taxon_without_panel"]


def _methods(calls: Sequence[Cells], asked: Sequence[str]) -> str:
    methods = (
        f"Taxa were assigned (candidates: {', '.join(asked)}) by comparing the pooled replicates with "
        "tryptic peptides of type I collagen, allowing for one missed cleavage, hydroxylation and "
        "deamidation, and with the published marker masses compiled by Végh and Douka (2024). The "
        "likelihood of each such taxon, and of unsequenced relatives on every branch of the NCBI taxonomy, "
        "was estimated, and the 80 best were scored in full. The lowest taxon with a posterior probability "
        "of at least 0.9 is reported."
    )
    if any(call["automatic_taxon"] != call["taxon_without_panel"] for call in calls):
        methods += (
            f" The listed candidates were given {NAMED_ODDS:,.0f} times the prior probability of others."
        )
    if compiled := [name for name in asked if name.lower() in _COMPILED_PANELS]:
        methods += (
            f" The list for {listed(compiled)} is model-compiled, and not taken from a published fauna."
        )
    if any(call["score"] is not None for call in calls):
        methods += " Cross-correlation scores follow Hickinbotham et al. (2020), with lags of up to 0.5 Da."
    if n_overruled := sum(call["is_overridden"] for call in calls):
        methods += (
            f" The automatic call of {counted(n_overruled, 'sample')} was overruled by the analyst, and "
            "counts and comparisons use the analyst's call; the table of samples gives both, with the reason."
        )
    return methods


def _identified(calls: Sequence[Cells], counts: Sequence[tuple[str, int]]) -> list[str]:
    """The main finding, which is short since it heads the report, and then the commonest animals."""
    n_named = sum(n for _, n in counts)
    if not counts:
        return ["No sample could be identified."]
    if len(calls) == 1:
        return [f"The sample was identified as {counts[0][0]}."]
    which = f"{n_named:,} of the {len(calls):,} samples {'was' if n_named == 1 else 'were'}"
    if n_named == len(calls):
        which = "Both samples were" if n_named == 2 else f"All {n_named:,} samples were"
    if len(counts) == 1:
        return [f"{which} identified as {counts[0][0]}."]
    found = [f"{n:,} as {label}" for label, n in counts[:_MAX_IN_SUMMARY]]
    if len(counts) <= _MAX_IN_SUMMARY:
        return [f"{which} identified: {listed(found)}."]
    commonest = listed(f"{label} with {counted(n, 'sample')}" for label, n in counts[:_MAX_IN_SUMMARY])
    return [f"{which} identified, as {len(counts):,} different taxa.", f"The commonest are {commonest}."]


def _resting_on_list(calls: Sequence[Cells]) -> list[str]:
    assumed = [call for call in calls if _rests_on_list(call)]
    if len(calls) == len(assumed) == 1:
        alone = assumed[0]["taxon_without_panel"] or "only that there is collagen"
        return [f"This name relies on your list of animals. The peaks alone show {alone}."]
    words = (
        f"For {counted(len(assumed), 'sample')}, the name is narrower than the peaks alone support, because "
        "it relies on your list of animals. The column taxon_without_panel gives the name without that list."
    )
    return [words] if assumed else []


def _summary(calls: Sequence[Cells], counts: Sequence[tuple[str, int]]) -> list[str]:
    summary = _identified(calls, counts)
    if overruled := [call["sample"] for call in calls if call["is_overridden"]]:
        summary.append(f"The analyst overruled the automatic call of {listed(overruled)}.")
    summary += _resting_on_list(calls)
    if n_without := sum("no_collagen" in call["flags"] for call in calls):
        summary.append(f"No collagen was found in {counted(n_without, 'sample')}.")
    for flag, what in _WARNINGS.items():
        if flagged := [call["sample"] for call in calls if flag in call["flags"]]:
            summary.append(f"Check {listed(flagged)}, because {what} (flag {flag}).")
    return summary


def _bars(counts: Sequence[tuple[str, int]]) -> Block:
    labels, numbers = zip(*counts[:_MAX_BARS][::-1], strict=True)
    trace = {"type": "bar", "orientation": "h", "x": numbers, "y": labels, "texttemplate": "%{x}"}
    caption = (
        "Each sample is counted under the narrowest name that its peaks support, so one group may include "
        "another."
    )
    ticks = {"type": "category", "tickvals": labels, "ticktext": labels}
    layout = {
        "height": 90 + 24 * len(labels),
        "xaxis": {"dtick": 1} if max(numbers) < 10 else {},
        "yaxis": ticks,
    }
    return figure("Samples by animal", [trace], "Samples", "", caption, layout)


def _names_table(named: Sequence[Cells]) -> Block:
    """One row for each name, split by what the peaks alone show if the list narrowed any."""
    columns = {"rank": "rank", "family": "family", "zooms_taxon": "usual ZooMS name"}
    if any(map(_rests_on_list, named)):
        columns["taxon_without_panel"] = "without your list"
    counts = Counter((call_label(call), *(call[name] for name in columns)) for call in named)
    rows = [[*key, n] for key, n in counts.most_common()]
    return table(
        ["taxon", *columns.values(), "samples"],
        rows,
        "To see the evidence for a name, open one of its samples on the Summary page.",
    )


def _overrides_section(calls: Sequence[Cells]) -> Section:
    cells = ("sample", "automatic_taxon", "taxon", "override_reason", "override_analyst")
    rows = [[call[name] for name in cells] for call in calls if call["is_overridden"]]
    columns = ["Sample", "Automatic call", "Analyst's call", "Reason", "Analyst"]
    caption = "Counts and comparisons use the analyst's call. An empty call means that no animal is named."
    return Section("Species", "Overruled calls", [table(columns, rows, caption)] if rows else [])


def _latin_names(named: Sequence[Cells]) -> list[str]:
    taxa = {call["taxon"] for call in named if call["rank"] in ("genus", "species", "subspecies")}
    return sorted(taxa | {taxon.split()[0] for taxon in taxa})


def species_section(all_calls: Sequence[Cells], asked: Sequence[str], markers: Sequence[Cells]) -> Section:
    calls = [call for call in all_calls if call["role"] == "sample"]
    named = [call for call in calls if call["taxon"]]
    counts = Counter(map(call_label, named)).most_common()
    summary = _summary(calls, counts)
    blocks = [_names_table(named)] if len(calls) > 1 and named else []
    shown = {call["sample"] for call in named}
    picture = (
        [_bars(counts)]
        if len(counts) > 1
        else markers_figure([row for row in markers if row["sample"] in shown])
    )
    if not all(call["is_mammal"] for call in named if not call["is_overridden"]):
        summary.append(UNTESTED_CLASSES)
        blocks.append(note(UNTESTED_CLASSES))
    return Section(
        "Species", "Animals", blocks, summary, _methods(calls, asked), picture, _latin_names(named)
    )


def sections(
    calls: Sequence[Cells],
    spectra: Sequence[Cells],
    asked: Sequence[str],
    markers: Sequence[Cells],
    counts: Sequence[TaxonCount],
    metadata: Mapping[str, Mapping[str, str]],
) -> list[Section]:
    taxa = {call["sample"]: call["taxon"] for call in calls if call["role"] == "sample"}
    return [
        species_section(calls, asked, markers),
        _overrides_section(calls),
        counts_section(counts),
        codex_section(taxa, metadata, colours_of(counts)),
        marker_table_section(markers),
        calibration_section(spectra),
        contamination_section(calls, spectra),
    ]
