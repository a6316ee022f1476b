"""Trees in Newick and alignments in FASTA, under names that every phylogenetic program accepts."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from paleopep.lcms.species.trees import Branch


def _plain(name: str) -> str:
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", unaccented).strip("_")


def tip_names(samples: Iterable[str], taxa: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """A different name of letters, digits and underscores for each sample and for each taxon."""
    taken: set[str] = set()

    def unique(name: str) -> str:
        chosen, number = name, 1
        while chosen.lower() in taken:
            chosen = f"{name}_{(number := number + 1)}"
        taken.add(chosen.lower())
        return chosen

    of_taxa = {taxon: unique(_plain(taxon) or "taxon") for taxon in taxa}
    return {sample: unique(_plain(f"sample {sample}")) for sample in samples}, of_taxa


def newick(tree: Branch, names: Mapping[str, str]) -> str:
    """One line. `names` gives the name to write for each tip's."""

    def written(branch: Branch) -> str:
        if not branch.children:
            return names[branch.name]
        return "(" + ",".join(f"{written(child)}:{child.length:.6f}" for child in branch.children) + ")"

    return written(tree) + ";"


def aligned_record(name: str, residues: str) -> str:
    return f">{name}\n{residues}\n"
