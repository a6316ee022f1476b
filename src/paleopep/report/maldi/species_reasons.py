"""One sample's animal in words: the name, which part of it is evidence, and which part is assumed."""

import math
from collections import Counter

from paleopep.maldi.species.evidence import SpeciesEvidence
from paleopep.report.blocks import Block, facts, note, table, text

UNTESTED_CLASSES = (
    "Calls of birds, reptiles, amphibians and fish have been tested only on simulated spectra, and on no "
    "real ones. Check them against the markers before you publish them."
)
_NOTES = {
    "outside_panel": "The sample does not match any animal on your list, so it was compared with all "
    "vertebrates.",
    "replicates_disagree": "The replicates appear to be from different animals. Check that all the spots "
    "belong to this sample.",
}


def _named(call: SpeciesEvidence, taxon: str) -> str:
    return f"{taxon} ({call.common_names[taxon]})" if taxon in call.common_names else taxon


def _source_of_name(call: SpeciesEvidence) -> str:
    if not call.has_panel:
        return "No list of animals was assumed."
    if call.taxon_without_panel == call.taxon:
        return "The peaks alone support this name, so it does not depend on your list of animals."
    alone = _named(call, call.taxon_without_panel) if call.taxon_without_panel else "no more than collagen"
    return (
        f"The peaks alone show {alone}. The narrower name and its confidence depend on your list of "
        "animals, and are right only if the animal is on that list."
    )


def _answer(call: SpeciesEvidence) -> str:
    if not call.taxon:
        return (
            "The sample contains collagen, but no animal could be named. Either too few markers were seen, "
            "or the animal belongs to a group that is not in the reference library."
        )
    name = _named(call, call.taxon)
    return (
        f"The collagen is that of {name}, with a confidence of {call.confidence:.0%}. {_source_of_name(call)}"
    )


def _best_match(call: SpeciesEvidence) -> str:
    words = []
    if call.best_match and call.best_match != call.taxon:
        words.append(
            f"The best match among known species is {_named(call, call.best_match)}. That is a suggestion "
            "and not an identification, as other animals are not excluded."
        )
    if call.best_match and not call.is_sequenced:
        words.append(f"{call.best_match} is known only by its published marker masses.")
    if call.zooms_taxon != call.taxon:
        words.append(f"An analyst would publish this sample as {call.zooms_taxon}.")
    return " ".join([*words, call.to_settle]).strip()


def _notes(call: SpeciesEvidence) -> list[Block]:
    blocks = [note(words) for flag, words in _NOTES.items() if flag in call.flags]
    if "listed_without_markers" in call.flags:
        blocks.append(
            note(
                f"{call.bare_name}, which is on your list, could be the best match, but none of its markers "
                "is known. The spectrum cannot confirm it, so the name given is the one that the peaks "
                "support without your list."
            )
        )
    if "not_in_table" in call.flags and call.taxon:
        blocks.append(
            note(
                "The sample does not match any known animal closely. It is probably from a member of this "
                "group that is not in the reference library.",
                "info",
            )
        )
    if mixture := call.mixture:
        both = f"{mixture.first} {'with a little' if mixture.is_minor else 'and'} {mixture.second}"
        what = both if mixture.first != mixture.second else f"two kinds of {mixture.first}"
        words = (
            f"The sample appears to be a mixture of {what}. Peptides of both were seen at "
            f"{', '.join(mixture.doubled_sites)}."
        )
        if mixture.is_minor:
            words += " The name is that of the animal whose peaks are at least three times as tall."
        blocks.append(note(words))
    if call.taxon and not call.is_mammal:
        blocks.append(note(UNTESTED_CLASSES))
    return blocks


def _candidates(call: SpeciesEvidence) -> list[Block]:
    # Rounded down, as the confidence is.
    chances = {
        name: "seen" if math.isnan(chance) else f"{min(int(100 * chance), 99)}%"
        for name, chance in call.candidates
    }
    if len(chances) < 2:
        return []
    return [
        text(
            "These are the possible animals, each with its probability. “Other” stands for animals whose "
            "markers are not known."
        ),
        facts(chances),
    ]


def _ruled_out(call: SpeciesEvidence) -> list[Block]:
    rows = [[_named(call, rival.genus), rival.marker, round(rival.mz, 1)] for rival in call.ruled_out]
    caption = "These similar animals are ruled out, because each lacks a marker that was seen in this sample."
    return [table(["ruled out", "by marker", "m/z"], rows, caption)] if rows else []


def reasons(call: SpeciesEvidence) -> list[Block]:
    if not call.has_collagen:
        return [
            text(
                "No collagen was found, because the peaks match no animal better than chance would. No "
                "animal is named."
            )
        ]
    counts = Counter(verdict.state for verdict in call.verdicts)
    markers = (
        f"Of the markers expected for the likeliest animal, {counts['seen']} were seen, {counts['missing']} "
        f"were not seen and {counts['contradicting']} were replaced by another animal's. Even good spectra "
        "lack a few markers."
    )
    paragraphs = [text(words) for words in (_answer(call), _best_match(call), markers) if words]
    return [*paragraphs, *_notes(call), *_candidates(call), *_ruled_out(call)]
