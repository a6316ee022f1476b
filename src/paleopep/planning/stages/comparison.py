"""What the comparison of searches needs besides the PSMs: proteins, structures and a propensity table."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.proteins.propensities import read_propensities
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.planning.config import Config
from paleopep.planning.context import Context


def _find(name: str, proteins: Mapping[str, str], where: str) -> list[str]:
    if found := named_proteins(name, proteins):
        return found
    parts = sorted({part for accession in proteins for part in accession.split("|")})
    hint = "".join(f"; did you mean '{near}'?" for near in difflib.get_close_matches(name, parts, n=1))
    raise UserError(f"{where}: the protein '{name}' is not in lcms.fasta{hint or '.'}")


def _check_positions(table: Path, proteins: Mapping[str, str]) -> None:
    """Predictors are often run on the mature protein, whose numbers differ from the database's."""
    for name, values in read_propensities(table).by_position.items():
        sequences = [proteins[accession] for accession in _find(name, proteins, str(table))]
        misfits = [
            [
                at
                for at, (residue, _) in values.items()
                if at > len(known) or residue not in ("", known[at - 1])
            ]
            for known in sequences
        ]
        if all(misfits):
            raise UserError(
                f"{table}: position {min(misfits, key=len)[0]} does not fit the sequence of '{name}' in "
                "lcms.fasta; count from the entry's first residue, with any signal peptide."
            )


def _check_proteins(fasta: Path, names: Sequence[str], table: str | None) -> None:
    proteins = {protein.accession: protein.sequence for protein in read_fasta(fasta)}
    for name in names:
        _find(name, proteins, "lcms.comparison.proteins")
    if table:
        _check_positions(Path(table), proteins)


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "psms" not in planned:
        return None
    settings, fasta = config["lcms"]["comparison"], planned["lcms"]["fasta"]
    for key in ("proteins", "structures", "propensity"):
        if settings.get(key) and not fasta:
            raise UserError(f"lcms.comparison.{key} needs the proteins' sequences; set lcms.fasta.")
    if settings["search_space"]["min_length"] > settings["search_space"]["max_length"]:
        raise UserError("lcms.comparison.search_space: min_length is greater than max_length.")
    if settings["proteins"] or "propensity" in settings:
        _check_proteins(Path(fasta["path"]), settings["proteins"], settings.get("propensity"))
    databases = dict.fromkeys([*([fasta["path"]] if fasta else []), *settings["databases"]])
    # Our engines search the user's list of contaminants too.
    searched = [fasta["path"] if fasta else None, "engines" in planned and config["lcms"].get("contaminants")]
    return {
        "proteins": [context.files.track(path) for path in dict.fromkeys(searched) if path],
        "structures": [context.files.track(path) for path in dict.fromkeys(settings["structures"])],
        "propensity": context.files.track(settings["propensity"]) if "propensity" in settings else None,
        "databases": [context.files.track(path) for path in databases],
    }
