"""A small LC-MS/MS study of invented proteins: a fresh and a decayed sample, a blank, and four searches.

The searches are drawn, not run. They borrow real engines' file layouts and say nothing of those engines.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.masses import DEAMIDATION
from paleopep.chem.sequences import il_equivalent
from paleopep.formats.common.fasta import Protein, write_fasta
from paleopep.formats.common.storage import write_tsv
from paleopep.formats.runs.run_writers import write_mzml
from paleopep.lcms.peptides.modifications import NAMED
from paleopep.lcms.peptides.proforma import Peptidoform, parse, write
from paleopep.simulate.lcms_run import Fragmented, Method, SimulatedPeptide, SimulatedRun
from paleopep.simulate.search_files import SimulatedHit, write_comet, write_fragpipe, write_novor, write_sage

_COMMON_RESIDUES = list("AAAADDDEEEEFFGGGGHIILLLLMNNPPQQSSSTTTVVVWYYC")
_CONTAMINANT = "CON_SIM4"
_N_PIECES = {"SIM1": 26, "SIM2": 20, "SIM3": 14, _CONTAMINANT: 22}
_N_UNKNOWN = 55
_DAMAGE = {"W": NAMED["Dioxidation"], "K": NAMED["Carbamyl"], "D": NAMED["Dehydrated"]}
_METHOD = Method(n_survey_scans=500, n_noise_peaks=60, n_foreign_peptides=40)


@dataclass(frozen=True)
class _Sample:
    """The last three are the shares of asparagine deamidated, and of peptides broken and damaged."""

    run: str
    age_years: int | None
    deamidated: float
    broken: float
    damaged: float


_DECAYED = _Sample("decayed", 3000, 0.45, 0.7, 0.35)
# The blank holds only the contaminant, which is as modern in every run.
_BLANK = _Sample("blank", None, 0.03, 0.0, 0.0)
_SAMPLES = (_Sample("fresh", 0, 0.06, 0.1, 0.1), _DECAYED, _BLANK)


@dataclass(frozen=True)
class _Source:
    """A peptide of the sample. One that the database lacks has the mass of the database's `lookalike`."""

    peptide: SimulatedPeptide
    protein: str
    is_tryptic: bool = True
    damage: tuple[int, float] | None = None
    lookalike: str = ""


def _proteins(random: np.random.Generator) -> list[Protein]:
    def piece() -> str:
        residues = random.choice(_COMMON_RESIDUES, random.integers(7, 14))
        return "".join([random.choice(list("AGLSV")), *residues, random.choice(list("KR"))])

    return [
        Protein(name, "Invented protein", "M" + "".join(piece() for _ in range(n_pieces)))
        for name, n_pieces in _N_PIECES.items()
    ]


def _alkylated(sequence: str) -> Peptidoform:
    cysteines = [at for at, residue in enumerate(sequence, 1) if residue == "C"]
    return Peptidoform(sequence, tuple((at, NAMED["Carbamidomethyl"]) for at in cysteines))


def _peptide(
    sequence: str, height: float, share: float, extra: Sequence[tuple[int, float]] = ()
) -> SimulatedPeptide:
    """Only the fastest site deamidates, and glutamine does so more slowly."""
    deamidated = (share,) if "N" in sequence else (share / 3,) if "Q" in sequence else ()
    return SimulatedPeptide(
        write(sequence, [*_alkylated(sequence).modifications, *extra]), deamidated, height
    )


def _sources(proteins: Sequence[Protein], sample: _Sample, random: np.random.Generator) -> Iterator[_Source]:
    whole = [(p.accession, p.sequence[a:b]) for p in proteins for a, b, _ in TRYPSIN.digest(p.sequence)]
    for protein, sequence in whole:
        state = _BLANK if protein == _CONTAMINANT else sample
        if sample is _BLANK and protein != _CONTAMINANT:
            continue
        height, share = 10 ** random.uniform(5.2, 6.8), state.deamidated * random.uniform(0.6, 1.4)
        if random.random() > 0.4 * state.broken:
            yield _Source(_peptide(sequence, height, share), protein)
        if random.random() < state.broken and len(sequence) > 9:
            cut = int(random.integers(2, len(sequence) - 6))
            part = sequence[cut:] if random.random() < 0.5 else sequence[:-cut]
            yield _Source(_peptide(part, height / 2, share), protein, is_tryptic=False)
        sites = [(at, _DAMAGE[residue]) for at, residue in enumerate(sequence, 1) if residue in _DAMAGE]
        if sites and random.random() < state.damaged:
            damage = sites[random.integers(len(sites))]
            yield _Source(_peptide(sequence, height / 3, share, [damage]), protein, damage=damage)
    for number in random.choice(len(whole), _N_UNKNOWN):
        protein, sequence = whole[number]
        shuffled = "".join(random.permutation(list(sequence[:-1]))) + sequence[-1]
        peptide = SimulatedPeptide(
            write(shuffled, _alkylated(shuffled).modifications), (), 10 ** random.uniform(4.7, 6)
        )
        yield _Source(peptide, protein, lookalike=sequence)


def _rearranged(form: Peptidoform, order: Sequence[int]) -> Peptidoform:
    moved = tuple(sorted((order.index(at - 1) + 1, mass) for at, mass in form.modifications))
    return Peptidoform("".join(form.sequence[i] for i in order), moved)


def _wrong_match(hit: SimulatedHit, lookalike: str, chance: np.ndarray) -> SimulatedHit:
    """The database's peptide of the same mass, or its decoy: whichever scores higher by chance."""
    form = _alkylated(lookalike)
    if hit.observed_mass - form.mass > 0.5:
        amide = next(at for at, residue in enumerate(lookalike, 1) if residue in "NQ")
        form = replace(form, modifications=tuple(sorted([*form.modifications, (amide, DEAMIDATION)])))
    if chance[0] > chance[1]:
        return replace(hit, form=form, score=float(chance[0]))
    decoy = _rearranged(form, [*range(len(lookalike) - 2, -1, -1), len(lookalike) - 1])
    return replace(hit, form=decoy, protein=f"DECOY_{hit.protein}", score=float(chance[1]))


def _answers(
    run: str, pick: Fragmented, source: _Source, random: np.random.Generator
) -> dict[str, SimulatedHit]:
    """What each search makes of one spectrum. A search that has no candidate of that mass gives nothing."""
    form, quality = parse(pick.reported), random.gamma(3, 1.2)
    hit = SimulatedHit(
        run, pick.scan, pick.rt_seconds, pick.precursor_mz, pick.charge, form, source.protein, quality
    )
    answers = {}
    if not source.damage:
        order = list(range(len(form.sequence)))
        for _ in range(random.poisson(3 / (1 + quality))):
            at = random.integers(len(order) - 2) if random.random() < 0.5 else 0
            order[at], order[at + 1] = order[at + 1], order[at]
        read = _rearranged(form, order)
        answers["de novo"] = replace(hit, form=replace(read, sequence=il_equivalent(read.sequence)))
    chance = random.gumbel(-1.2, 0.35, 2)
    for search in ("tryptic", "semi-tryptic"):
        if source.lookalike:
            answers[search] = _wrong_match(hit, source.lookalike, chance + random.normal(0, 0.35, 2))
        elif not source.damage and (source.is_tryptic or search == "semi-tryptic"):
            answers[search] = replace(hit, score=quality - 1.2 + random.normal(0, 1))
    if not source.lookalike and (score := quality - 0.5 + random.normal(0, 1)) > 1.5:
        site = source.damage[0] if source.damage else None
        known = tuple(modification for modification in form.modifications if modification[0] != site)
        answers["open"] = replace(hit, form=replace(form, modifications=known), score=score)
    return answers


def _write_searches(folder: Path, hits: dict[str, list[SimulatedHit]]) -> None:
    write_sage(folder / "searches/tryptic.tsv", hits["tryptic"])
    write_fragpipe(folder / "searches/open.tsv", hits["open"])
    rows = [
        ("tryptic", "searches/tryptic.tsv", "", "engine A", "tryptic", "narrow", 40),
        ("open", "searches/open.tsv", "", "engine C", "semi-tryptic", "open", 600),
    ]
    for run in (sample.run for sample in _SAMPLES):
        file = f"searches/semi-tryptic-{run}.txt"
        write_comet(folder / file, [hit for hit in hits["semi-tryptic"] if hit.run == run])
        rows.append(("semi-tryptic", file, run, "engine B", "semi-tryptic", "narrow", 150))
    write_novor(folder / "searches/de-novo.csv", [hit for hit in hits["de novo"] if hit.run == _DECAYED.run])
    rows.append(("de novo", "searches/de-novo.csv", _DECAYED.run, "engine D", "", "", 20))
    columns = ["search", "file", "run", "engine", "enzyme", "precursor_window", "seconds"]
    write_tsv(folder / "searches.tsv", pd.DataFrame(rows, columns=columns))


def write_lcms_study(folder: Path, seed: int) -> dict[str, Any]:
    """Write runs, searches, their sheets and lcms_truth.tsv; return the `lcms` settings that analyse them."""
    random = np.random.default_rng([seed, 2])
    proteins = _proteins(random)
    hits: dict[str, list[SimulatedHit]] = {"tryptic": [], "semi-tryptic": [], "open": [], "de novo": []}
    truth = []
    for sample in _SAMPLES:
        sources = list(_sources(proteins, sample, random))
        run = SimulatedRun([source.peptide for source in sources], _METHOD, int(random.integers(2**31)))
        write_mzml(folder / f"runs/{sample.run}.mzML", run.scans())
        for pick in run.fragmented:
            source = sources[pick.peptide]
            for search, hit in _answers(sample.run, pick, source, random).items():
                hits[search].append(hit)
            protein, sequence = "" if source.lookalike else source.protein, parse(pick.peptidoform).sequence
            share = sum(source.peptide.deamidated)
            truth.append((sample.run, pick.scan, protein, sequence, pick.peptidoform, share))
    write_fasta(folder / "proteins.fasta", proteins)
    _write_searches(folder, hits)
    runs = [
        (s.run, f"runs/{s.run}.mzML", "blank" if s is _BLANK else "sample", s.age_years) for s in _SAMPLES
    ]
    write_tsv(
        folder / "runs.tsv", pd.DataFrame(runs, columns=["run", "file", "role", "age_years"], dtype=object)
    )
    columns = ["run", "scan", "protein", "peptide", "peptidoform", "fraction_deamidated"]
    write_tsv(folder / "lcms_truth.tsv", pd.DataFrame(truth, columns=columns))
    files = {"fasta": "proteins.fasta", "runs": "runs.tsv", "searches": "searches.tsv"}
    return files | {"deamidation": {"contaminants": [_CONTAMINANT]}}
