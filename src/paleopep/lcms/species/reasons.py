"""Why a sample has its name: how each peptide bears on the call, and which rule out the nearest rivals."""

from dataclasses import dataclass

import numpy as np

from paleopep.collagen.calls import FARMED
from paleopep.lcms.species.evidence import compare_peptide
from paleopep.lcms.species.helices import UNKNOWN, site_at
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.sample_calls import PeptideIdentification

_N_NEAREST_RIVALS = 3
# An animal within the call is a rival if the best match leads it by this log likelihood ratio (judgement).
_MIN_LEAD = 2.5


@dataclass(frozen=True)
class PeptideVerdict:
    """One peptide against the known animal that stands for the sample. The fields are columns of
    species_peptides.tsv, which says what each `state` means."""

    peptide: str
    site: str
    state: str
    rules_out: list[str]
    n_psms: int
    run: str
    scan: int | None
    peptidoform: str
    is_in_blank: bool


def _rivals(model: SpeciesModel, found: PeptideIdentification) -> dict[str, list[int]]:
    """The likeliest genera that are no candidates, and the farm animals of the order, with their rows.

    Beside a call within a genus, the other species are rivals too.
    """
    taxonomy, taxa, call = model.taxonomy, model.alignment.taxa, (found.parts or (found.call,))[0]
    if not call.taxon:
        return {}
    own_genus, rows = taxonomy.at_rank(call.taxon, "genus"), dict[str, list[int]]()
    scores = call.log_likelihoods
    for row in model.sequenced[np.argsort(-scores[model.sequenced], kind="stable")].tolist():
        genus = taxonomy.at_rank(taxa[row], "genus")
        # If the animal is not sequenced, the nearest one is ruled out as much as its neighbours are.
        is_unlikely = scores[call.nearest] - scores[row] > _MIN_LEAD and "not_in_table" not in call.flags
        if is_unlikely or call.taxon not in taxonomy.lineage(taxa[row]):
            name = taxonomy.at_rank(taxa[row], "species") if genus == own_genus else genus
            rows.setdefault(name or taxa[row], []).append(row)
    order = taxonomy.at_rank(call.taxon, "order")
    farmed = [taxonomy.at_rank(name, "genus") for name in FARMED if order in taxonomy.lineage(name)]
    return {name: rows[name] for name in [*list(rows)[:_N_NEAREST_RIVALS], *farmed] if name in rows}


def verdicts(model: SpeciesModel, found: PeptideIdentification) -> list[PeptideVerdict]:
    """One for each of the sample's peptides of type I, in the order of the helix."""
    rivals = _rivals(model, found)
    rows = model.alignment.residues[[found.call.nearest, *(row for own in rivals.values() for row in own)]]
    owners = np.array([name for name, own in rivals.items() for _ in own], str)
    second = set(found.mixture.second if found.mixture else ())
    results = []
    for peptide in found.peptides:
        compared, rules_out = compare_peptide(peptide, rows), []
        if peptide in second:
            state = "second animal"
        elif compared.is_same[0, 0]:
            is_firm, is_known = compared.is_firm[0, 1:], (rows[1:, peptide.start : peptide.end] != UNKNOWN)
            excluded = set(owners[is_firm]) - set(owners[~is_firm & is_known.all(axis=1)])
            rules_out = [name for name in rivals if name in excluded]
            state = "decides" if rules_out else "fits"
        else:
            state = "differs" if compared.is_firm[0, 0] else "same mass"
        site = site_at(peptide.start, peptide.end).name
        results.append(PeptideVerdict(peptide.sequence, site, state, rules_out, **vars(peptide.identified)))
    return results


def deciding(all_verdicts: list[PeptideVerdict], most: int) -> list[PeptideVerdict]:
    """The `most` best-seen peptides against each rival, those against the hardest to rule out first."""
    against: dict[str, list[PeptideVerdict]] = {}
    for verdict in sorted(all_verdicts, key=lambda verdict: -verdict.n_psms):
        for rival in verdict.rules_out:
            against.setdefault(rival, []).append(verdict)
    chosen = (verdict for own in sorted(against.values(), key=len) for verdict in own[:most])
    return list({verdict.peptide: verdict for verdict in chosen}.values())
