"""Checking the peptide table, the saved model and the columns to compare."""

from dataclasses import astuple
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import column_key
from paleopep.formats.deamidation.peptide_tables import published_peptides, read_peptides
from paleopep.maldi.peptides import FitPeptide
from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context

_CALLED = ("taxon", "family")


def _check_model(path: Path, peptides: list[FitPeptide]) -> None:
    from paleopep.formats.stored.pqi_model import read_model

    model, mz = read_model(path).pqi, {peptide.name: peptide.mz for peptide in peptides}
    if not mz.keys() & model.renamed(mz).peptides:
        raise UserError(
            f"{path} is a model of other peptides ({', '.join(model.peptides)}) than those to be fitted; "
            "set maldi.peptides to the table that it was made with."
        )


def _sheet_columns(names: list[str]) -> dict[str, str]:
    """The sheet's columns, by the names that they have in samples.tsv where they would hide a call."""
    return {f"sheet_{name}" if name in _CALLED else name: name for name in names}


def _columns(entry: str | list[str], known: list[str]) -> list[str]:
    found = []
    for name in as_list(entry):
        matches = (
            [name] if name in known else [other for other in known if column_key(other) == column_key(name)]
        )
        if not matches:
            raise UserError(
                f"Setting 'maldi.compare': there is no column '{name}'; choose from {', '.join(known)}."
            )
        found.append(matches[0])
    return list(dict.fromkeys(found))


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "maldi" not in planned:
        return None
    settings, peptides, model = config["maldi"], list(published_peptides()), None
    if "peptides" in settings:
        peptides = read_peptides(Path(context.files.track(settings["peptides"])["path"]))
    if "pqi_model" in settings:
        path = Path(settings["pqi_model"])
        if path.resolve() == (context.out / "maldi/pqi_model.json").resolve():
            raise UserError(
                f"{path} is where this run writes its own model; copy it elsewhere and name the copy."
            )
        model = context.files.track(path)
        _check_model(path, peptides)
    sheet_columns, compare = _sheet_columns(planned["maldi"]["metadata_columns"]), None
    if "compare" in settings:
        compare = [_columns(entry, [*_CALLED, *sheet_columns]) for entry in settings["compare"]]
    sites = settings["deamidation_sites"]
    return {
        "settings": {
            "peptides": [astuple(peptide) for peptide in peptides],
            "add_taxon_peptides": "peptides" not in settings,
            "sites": sites if sites == "all" else int(sites),
            "joint": settings["joint_fit"],
        },
        "model": model,
        "is_parchment": [taxon.lower() for taxon in as_list(settings["taxa"])] == ["parchment"],
        "compare": compare,
        "sheet_columns": sheet_columns,
    }
