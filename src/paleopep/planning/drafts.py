"""A first config and sheets for a folder, drafted from the files in it."""

import contextlib
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import ascii_uppercase

from paleopep.errors import UserError
from paleopep.formats.common.storage import print_tsv
from paleopep.formats.maldi.finding import find_files, find_spectra
from paleopep.formats.recognising import file_kind
from paleopep.formats.samples.study import Study, assign_samples, list_members
from paleopep.formats.spectra import read_points
from paleopep.lcms.psms.run_names import run_name

# A line that starts with a {switch} is in force if the folder has files for it, and otherwise a comment.
_CONFIG = """\
# Settings for paleopep. Run them with:  paleopep run --configfile config.yaml --out results
# Paths are relative to this file. To use a setting, remove the "# " before it and keep the indentation.

# title: My study

# MALDI-TOF (ZooMS): species and deamidation.
{maldi}maldi:
  # Searched with its subfolders: text, CSV, mzML, mzXML, Bruker flex, mMass, mass lists, also in zip files.
  {maldi}spectra: {spectra_folder}

  # Which spectra belong to which sample: give replicates one name. `role` is sample, blank or matrix.
  # Add columns such as site or century to compare by. Spectra that the sheet does not list are left out.
  # With no sheet, NAME_1, NAME_2... are replicates of NAME, and any other file is its own sample.
  {samples}samples: samples.tsv

  # In place of the sheet: a grid with the sample of each spot, and the plate's name in its corner.
  # plate_maps: [plate_map.tsv]
  # Or take the sample from each file's name; * stands for anything.
  # name_pattern: '{{date}}_{{sample}}_{{spot}}'

  # The animals to expect: vertebrates, parchment, domestic, a region (eurasia), names, or a marker table.
  {maldi}taxa: vertebrates

  # Your own peptides for the deamidation fits, in the columns peptide, sequence and n_hyp.
  # peptides: peptides.tsv
  # A model saved by an earlier study, to predict PQI from.
  # pqi_model: earlier/maldi/pqi_model.json

# LC-MS/MS: identifications, comparisons of searches, and deamidation by site.
{lcms}lcms:
  # The protein database.
  {fasta}fasta: {fasta_file}
  # One row a run: its mzML, mzXML, MGF or Thermo raw file, or only n_ms2 if you have no such file.
  {runs}runs: runs.tsv
  # Results that you already have, from Mascot, MaxQuant, FragPipe and others. Further columns are factors.
  {searches}searches: searches.tsv
  # The engines to run here: sage, comet or both. Unset, it is sage, or none if `searches` is given.
  # engines: [sage]

# COL1A1 and COL1A2 sequences, to build a search database from and to add taxa to the MALDI branch.
# collagen:
  # fasta: collagens.fasta
"""


@dataclass(frozen=True)
class Inventory:
    """What a folder holds. Paths are relative to it."""

    spectra: str = "spectra"
    study: Study = field(default_factory=lambda: Study([], {}, []))
    runs: Sequence[str] = ()
    searches: Sequence[str] = ()
    fastas: Sequence[str] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.study.spectra or self.runs or self.searches)


def take_inventory(folder: Path) -> Inventory:
    """Sort the files under a folder by kind, and group its spectra by their names."""
    kinds = defaultdict(list)
    for path in find_files(folder):
        # A spectrum that cannot be read is still listed, so that the run reports it.
        with contextlib.suppress(UserError):
            kinds[file_kind(path)].append(path)
    paths = find_spectra(folder, [*kinds["run"], *kinds["search"], *kinds["engine table"], *kinds["fasta"]])
    members = {path: list_members(path) for path in paths}
    if kinds["run"] or kinds["search"]:
        # Engines leave tables and logs beside their results, which are named like spectra.
        members = members if any(_is_readable(path, found[0]) for path, found in members.items()) else {}
    spectra = (
        folder / "spectra" if all(path.is_relative_to(folder / "spectra") for path in members) else folder
    )
    runs, searches, fastas = (
        [path.relative_to(folder).as_posix() for path in kinds[kind]] for kind in ("run", "search", "fasta")
    )
    study = assign_samples(spectra, members)
    return Inventory(spectra.relative_to(folder).as_posix(), study, _one_a_run(runs), searches, fastas)


def _is_readable(path: Path, member: str) -> bool:
    try:
        read_points(path, member)
    except UserError:
        return False
    return True


def _one_a_run(files: list[str]) -> list[str]:
    """Of one run in several formats, the file that holds the most: an MGF file has no survey scans."""
    best: dict[tuple[Path, str], str] = {}
    for file in sorted(files, key=lambda file: (".mgf" in file.lower(), ".mzml" not in file.lower())):
        best.setdefault((Path(file).parent, run_name(file)), file)
    return sorted(best.values())


def _named(files: Sequence[str]) -> list[tuple[str, str]]:
    """Each file with its bare name, or with its whole path where two would share that."""
    counts = Counter(map(run_name, files))
    return [(run_name(file) if counts[run_name(file)] == 1 else file, file) for file in files]


def _tsv(columns: Sequence[str], rows: Iterable[Sequence[str]] = ()) -> str:
    text = io.StringIO()
    print_tsv(text, columns, ([*row, *[""] * (len(columns) - len(row))] for row in rows))
    return text.getvalue()


def _sample_sheet(study: Study) -> str:
    """A lone spectrum gets no replicate number, which would clash once its sample is renamed to another."""
    sizes = Counter(entry.sample for entry in study.spectra)
    rows = [
        (entry.file, entry.sample, entry.replicate if sizes[entry.sample] > 1 else "", entry.role)
        for entry in study.spectra
    ]
    return _tsv(["file", "sample", "replicate", "role"], rows)


def _config(found: Inventory) -> str:
    has_lcms = bool(found.runs or found.searches)
    switches = {
        "maldi": found.study.spectra or not has_lcms,
        "samples": found.study.spectra,
        "lcms": has_lcms,
        "fasta": has_lcms and len(found.fastas) == 1,
        "runs": found.runs,
        "searches": found.searches,
    }
    fasta = next(iter(found.fastas), "proteins.fasta")
    return _CONFIG.format(
        spectra_folder=found.spectra,
        fasta_file=fasta
        if re.fullmatch(r"[^\W\d][\w/-]*\.[\w.]+", fasta)
        else json.dumps(fasta, ensure_ascii=False),
        **{name: "" if is_on else "# " for name, is_on in switches.items()},
    )


def draft_files(found: Inventory) -> dict[str, str]:
    """The text of each file, by its name."""
    return {
        "config.yaml": _config(found),
        "samples.tsv": _sample_sheet(found.study),
        "plate_map.tsv": _tsv(["", *map(str, range(1, 25))], ([row] for row in ascii_uppercase[:16])),
        "runs.tsv": _tsv(["run", "file", "sample", "fraction", "n_ms2"], _named(found.runs)),
        "searches.tsv": _tsv(["search", "file", "run"], _named(found.searches)),
    }
