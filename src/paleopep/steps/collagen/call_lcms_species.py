"""Name the animal of each LC-MS/MS sample from its listed peptides, one sample at a time.

The reference sequences are read only when a sample has peptides that look like collagen.
"""

import csv
from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from paleopep.formats.collagen.phylogenetics import aligned_record, newick, tip_names
from paleopep.formats.common.storage import atomic, write_rows
from paleopep.formats.markers.panels import load_choice
from paleopep.formats.markers.shipped_markers import shipped_helices
from paleopep.formats.markers.taxon_names import usual_taxa
from paleopep.formats.results import lcms_species as declared
from paleopep.formats.stored.findings import write_findings
from paleopep.lcms.species.helices import with_markers
from paleopep.lcms.species.likelihood import SpeciesModel
from paleopep.lcms.species.peptides import IdentifiedPeptide, has_triplets
from paleopep.lcms.species.reasons import verdicts
from paleopep.lcms.species.sample_calls import MIN_FOR_COLLAGEN, identify
from paleopep.lcms.species.study import SampleEvidence, sample_evidence, species_row
from paleopep.lcms.species.trees import known_row, place_in_tree
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

# The report has the evidence and tree of so many samples, at about 10 kB each.
_MAX_SHOWN_SAMPLES = 200


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        yield from csv.DictReader(stream, delimiter="\t")


def _helical_peptides(path: Path) -> Iterator[tuple[str, list[IdentifiedPeptide]]]:
    """Each sample with enough peptides that have collagen's repeat. Shifted matches are left out."""
    for sample, rows in groupby(_rows(path), key=itemgetter("sample")):
        peptides = [
            IdentifiedPeptide(
                row["peptidoform"],
                int(row["n_psms"]),
                row["run"],
                int(row["scan"]) if row["scan"] else None,
                row["is_in_blank"] == "true",
            )
            for row in rows
            if has_triplets(row["peptide"]) and row["is_shifted"] != "true"
        ]
        if len(peptides) >= MIN_FOR_COLLAGEN:
            yield sample, peptides


def _load_model(path: Path) -> SpeciesModel:
    choice = load_choice({"path": path})
    helices = with_markers(shipped_helices(), choice.added)
    return SpeciesModel(choice.taxonomy, helices, choice.named, usual_taxa())


def run(job: Job, *, asked: list[str]) -> None:
    roles = {row["sample"]: row["role"] for row in _rows(job.input("samples"))}
    maldi = {row["sample"]: row["taxon"] for path in job.inputs("maldi") for row in _rows(path)}
    model = cache(partial(_load_model, job.input("taxa")))
    names = cache(lambda: tip_names(roles, model().alignment.taxa))
    calls: list[dict[str, Any]] = []
    shown: list[SampleEvidence] = []
    relatives: set[str] = set()
    with (
        atomic(job.output("alignment")) as alignment_path,
        atomic(job.output("trees")) as trees_path,
        alignment_path.open("w", encoding="ascii", newline="") as alignment,
        trees_path.open("w", encoding="ascii", newline="") as trees,
    ):

        def verdict_rows() -> Iterator[dict[str, Any]]:
            for sample, peptides in _helical_peptides(job.input("peptides")):
                if not (found := identify(model(), peptides)):
                    continue
                own, placement = verdicts(model(), found), place_in_tree(model(), found)
                row = species_row(model().taxonomy, found, own, roles[sample], maldi.get(sample, ""))
                of_samples, of_taxa = names()
                calls.append({"sample": sample, **row, "tree_name": of_samples[sample] if placement else ""})
                if placement:
                    alignment.write(aligned_record(of_samples[sample], placement.residues))
                    trees.write(newick(placement.tree, of_taxa | {"": of_samples[sample]}) + "\n")
                    relatives.update(placement.relatives)
                if len(shown) < _MAX_SHOWN_SAMPLES:
                    nearest = model().alignment.taxa[found.call.nearest]
                    shown.append(sample_evidence(sample, nearest, found, own, placement))
                yield from ({"sample": sample, **vars(verdict)} for verdict in own)

        write_rows(job.output("verdicts"), declared.SPECIES_PEPTIDES.names, verdict_rows())
        alignment.writelines(aligned_record(names()[1][t], known_row(model(), t)) for t in sorted(relatives))
    write_rows(job.output("species"), declared.SPECIES.names, calls)
    n_samples = sum(role != "blank" for role in roles.values())
    write_findings(job.output("findings"), calls=calls, shown=shown, n_samples=n_samples, asked=asked)


if __name__ == "__main__":
    run_script(run)
