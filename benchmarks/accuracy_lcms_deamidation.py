"""Deamidation from LC-MS/MS on real runs, real runs with copies of their signals, and simulated runs."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import PALEOPEP, SHARED, measure, show

from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, PROTON
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.deamidation.estimates import ENVELOPE, Estimate, Evidence, estimate_peptides
from paleopep.lcms.deamidation.forms import deamidate
from paleopep.lcms.deamidation.ions import IdentifiedSpectrum
from paleopep.lcms.deamidation.survey import Survey
from paleopep.lcms.deamidation.validation import validate_run
from paleopep.lcms.scans import Scan
from paleopep.simulate.lcms_run import Method, SimulatedPeptide, SimulatedRun, random_peptides
from paleopep.simulate.lcms_signals import MZ_RANGE, ion_trap_scan

LCMS = SHARED / "data/lcms"
# Unmodified to deamidated, as in the thesis.
RATIOS = ((1, 0), (1, 2), (2, 1), (4, 1), (10, 1), (20, 1))
FRACTIONS = [deamidated / (intact + deamidated) for intact, deamidated in RATIOS]
# Not those that the method was developed on.
SEEDS = range(201, 209)


def analyse(matches: Sequence[IdentifiedSpectrum], scans: Sequence[Scan]) -> dict[str, Estimate]:
    surveys = [scan for scan in scans if scan.ms_level == 1]
    run = validate_run(matches, Survey(surveys, len(surveys)), (scan for scan in scans if scan.ms_level == 2))
    psms = [
        vars(m) | {"peptide": m.amides.intact.sequence, "intensity": None, "can_deamidate": True}
        for m in matches
    ]
    tables = (psms, run.ions.to_pylist(), run.deamidated_psms.to_pylist())
    evidence = Evidence(*([row | {"run": ""} for row in rows] for rows in tables))
    return {estimate.peptide: estimate for estimate in estimate_peptides(evidence)}


def score(truth: dict[str, float], estimates: dict[str, Estimate]) -> Iterator[dict]:
    for peptide, fraction in truth.items():
        if estimate := estimates.get(peptide):
            value, low, high = estimate.fraction(estimate.sites)
            yield {
                "peptide": peptide,
                "truth": fraction,
                "is_measured": estimate.basis == ENVELOPE,
                "value": value,
                "low": low,
                "high": high,
                "xic": estimate.fraction_xic,
                "counts": estimate.fraction_counts,
                "verdicts": {psm["scan"]: psm["verdict"] for psm in estimate.evidence.deamidated_psms},
            }


def r_squared(rows: pd.DataFrame, column: str = "value") -> float:
    """About the line y = x, which is stricter than a correlation."""
    rows = rows.dropna(subset=column)
    return 1 - ((rows[column] - rows.truth) ** 2).sum() / ((rows.truth - rows.truth.mean()) ** 2).sum()


def report(
    name: str, rows: pd.DataFrame, true_verdicts: Counter, false_verdicts: Counter, has_targets: bool
) -> None:
    def line(what: str, value: float, at_least: float | None = None, at_most: float | None = None) -> None:
        show(f"{name}: {what}", value, *((at_least, at_most) if has_targets else ()))

    measured = rows[rows.is_measured]
    n_true, n_false = true_verdicts.total(), false_verdicts.total()
    line(f"sensitivity, {n_true} true deamidated PSMs", true_verdicts["confirmed"] / n_true, 0.95)
    line(f"specificity, {n_false} false deamidated PSMs", 1 - false_verdicts["confirmed"] / n_false, 0.99)
    line("false deamidated PSMs rejected outright", false_verdicts["rejected"] / n_false)
    line("true deamidated PSMs rejected", true_verdicts["rejected"] / n_true)
    line(f"share of {len(rows)} peptides quantified", len(measured) / len(rows))
    line("R2 of the fraction, peptide by peptide", r_squared(measured), 0.98)
    line("R2 of each ratio's mean", r_squared(measured.groupby("truth", as_index=False).value.mean()))
    errors = (measured.value - measured.truth) ** 2
    line("R2 without the worst 1% of peptides", r_squared(measured[errors <= errors.quantile(0.99)]))
    line("median absolute error", (measured.value - measured.truth).abs().median())
    line("R2 by XIC areas, where the peaks are apart", r_squared(measured, "xic"))
    line("R2 by spectral counts", r_squared(measured, "counts"))
    line(
        "coverage of the 95% intervals", measured.truth.between(measured.low, measured.high).mean(), 0.9, 0.98
    )


def simulated(method: Method, seeds: Iterable[int]) -> tuple[pd.DataFrame, Counter, Counter, Counter]:
    """A PSM is true if the deamidated form was fragmented, and false if a 13C peak was while under 2%
    of the peptide's signal was deamidated; a 13C pick from a real mixture is neither.
    The last count is of the false deamidated_psms again, judged without their fragments.
    """
    rows, true_verdicts, false_verdicts, on_surveys = [], Counter[str](), Counter[str](), Counter[str]()
    for seed in seeds:
        rng = np.random.default_rng(seed)
        sequences = random_peptides(150, 1, rng)
        truth = {sequence: FRACTIONS[i % len(FRACTIONS)] for i, sequence in enumerate(sequences)}
        peptides = [
            SimulatedPeptide(sequence, (truth[sequence],), 10 ** rng.uniform(5.3, 7))
            for sequence in sequences
        ]
        peptides += [
            SimulatedPeptide(sequence, (), 10 ** rng.uniform(5.3, 7))
            for sequence in random_peptides(40, 0, rng)
        ]
        run = SimulatedRun(peptides, method, seed)
        matches = [
            IdentifiedSpectrum(f.scan, f.rt_seconds, f.charge, f.reported, f.precursor_mz)
            for f in run.fragmented
        ]
        scans = list(run.scans())
        found = analyse(matches, [scan for scan in scans if scan.ms_level == 1])
        alone = {
            psm["scan"]: psm["verdict"] for item in found.values() for psm in item.evidence.deamidated_psms
        }
        scored = list(score(truth, analyse(matches, scans)))
        verdicts = {scan: verdict for row in scored for scan, verdict in row["verdicts"].items()}
        for pick in (pick for pick in run.fragmented if pick.scan in verdicts):
            if pick.reported == pick.peptidoform:
                true_verdicts[verdicts[pick.scan]] += 1
            elif pick.deamidated_share < 0.02:
                false_verdicts[verdicts[pick.scan]] += 1
                on_surveys[alone[pick.scan]] += 1
        rows += scored
    return pd.DataFrame(rows), true_verdicts, false_verdicts, on_surveys


def relabelled(match: IdentifiedSpectrum) -> IdentifiedSpectrum:
    """As if the instrument had picked the first 13C peak, and the engine had called it a deamidation."""
    reported = deamidate(match.peptidoform, match.amides.sites[:1])
    return replace(
        match, peptidoform=reported, precursor_mz=match.precursor_mz + CARBON_13_SHIFT / match.charge
    )


def add_copies(
    scans: Sequence[Scan], matches: Sequence[IdentifiedSpectrum], rng: np.random.Generator
) -> tuple[list[Scan], list[IdentifiedSpectrum], dict[str, float]]:
    """Copy each peptide's own signal 0.984 Da up and 1 to 45 scans later, scaled to a known ratio.

    Copied peaks under the scan's weakest real peak are lost; those within 12 ppm of a real one merge with it.
    """
    surveys = sorted((scan for scan in scans if scan.ms_level == 1), key=lambda scan: scan.rt_seconds)
    times = np.array([scan.rt_seconds for scan in surveys])
    durations, added = np.gradient(times), [[] for _ in surveys]
    deamidated_psms, truth, plans = [], {}, {}
    for mass, charge, peptide in sorted(
        {(m.amides.intact.mass, m.charge, m.amides.intact.sequence) for m in matches}
    ):
        fraction, lag = plans.setdefault(peptide, (rng.choice(FRACTIONS), int(rng.integers(1, 46))))
        own = [m for m in matches if (m.amides.intact.mass, m.charge) == (mass, charge)]
        wanted = (mass + np.arange(7) * 1.0022) / charge + PROTON
        first, last = times.searchsorted(
            [min(m.rt_seconds for m in own) - 60, max(m.rt_seconds for m in own) + 120]
        )
        truth[peptide], best = fraction, (0.0, 0.0)
        for source in range(first, min(last, len(surveys) - lag)) if fraction else ():
            scan, target = surveys[source], source + lag
            is_own = (np.abs(scan.mz[:, None] / wanted - 1) < 8e-6).any(1)
            height = (
                scan.intensity[is_own] * fraction / (1 - fraction) * durations[source] / durations[target]
            )
            is_seen = height > surveys[target].intensity.min()
            added[target].append((scan.mz[is_own][is_seen] + DEAMIDATION / charge, height[is_seen]))
            if is_seen.sum() > 2:
                best = max(best, (height.sum(), times[target]))
        if best[0]:
            reported = deamidate(own[0].peptidoform, own[0].amides.sites[:1])
            deamidated_psms.append(
                IdentifiedSpectrum(
                    -1 - len(deamidated_psms), best[1], charge, reported, wanted[0] + DEAMIDATION / charge
                )
            )
    mixed = []
    for scan, extra in zip(surveys, added, strict=True):
        mz, height = map(np.concatenate, zip((scan.mz, scan.intensity), *extra, strict=True))
        order = np.argsort(mz)
        group = np.cumsum(np.diff(np.log(mz[order]), prepend=0) > 12e-6) - 1
        total = np.bincount(group, height[order])
        mixed.append(replace(scan, mz=np.bincount(group, (mz * height)[order]) / total, intensity=total))
    return mixed, deamidated_psms, truth


def as_ion_trap(scans: Sequence[Scan], profile: bool) -> list[Scan]:
    """Real survey scans, with all that elutes in them, as a simulated ion trap would record them."""
    rng, blurred = np.random.default_rng(0), []
    for scan in scans:
        if scan.ms_level == 1:
            inside = (scan.mz > MZ_RANGE[0]) & (scan.mz < MZ_RANGE[1])
            mz, height = ion_trap_scan(scan.mz[inside], scan.intensity[inside], 0.5, profile, rng)
            scan = replace(scan, mz=mz, intensity=height, is_profile=profile, analyser="ion_trap")
        blurred.append(scan)
    return blurred


def real_runs(out: Path) -> None:
    table = pd.read_csv(out / "lcms/deamidation.tsv", sep="\t")
    for _, row in table[(table.peptide == "YICDNQDTISSK") & (table.verdict == "confirmed")].iterrows():
        name = f"{row['sample']}: YICDNQDTISSK is confirmed at {row.site}"
        show(f"{name}, seconds late", row.rt_shift_seconds, 40, 60)
        show(f"{name}, percent deamidated", 100 * row.fraction_deamidated, 0.3, 0.8)
    psms = pd.read_parquet(out / "lcms/psms.parquet")
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)
    blurred: dict[str, Counter[str]] = defaultdict(Counter)
    rows, true_verdicts, false_verdicts = [], Counter[str](), Counter[str]()
    for run in ("BSA1", "BSA2"):
        scans = list(read_run(LCMS / f"mzml/{run}.mzML"))
        for fdr in (0.05, 0.01):
            chosen = psms[(psms.run == run) & (psms.q_value <= fdr) & ~psms.is_decoy]
            columns = chosen[["scan", "rt_seconds", "charge", "peptidoform", "precursor_mz"]]
            intact = [
                match
                for row in columns.itertuples(index=False)
                if not (match := IdentifiedSpectrum(*row)).n_deamidations
            ]
            monoisotopic = set(chosen.scan[chosen.delta_mass.abs() < 0.5])
            found = analyse([relabelled(m) if m.amides.sites else m for m in intact], scans)
            for psm in (psm for item in found.values() for psm in item.evidence.deamidated_psms):
                verdicts[f"PSMs at {fdr:.0%} FDR"][psm["verdict"]] += 1
                if psm["scan"] in monoisotopic:
                    verdicts[f"PSMs at {fdr:.0%} FDR with no isotope error"][psm["verdict"]] += 1
        for kind in ("profile", "centroid"):
            deamidated_psms = [relabelled(match) if match.amides.sites else match for match in intact]
            found = analyse(deamidated_psms, as_ion_trap(scans, kind == "profile"))
            blurred[kind].update(
                psm["verdict"] for item in found.values() for psm in item.evidence.deamidated_psms
            )
        # Copies are made of the peptides that the run itself shows whole and free of deamidation.
        before = analyse(intact, scans)
        clean = {name for name, item in before.items() if item.basis == ENVELOPE and item.shares[0] == 1}
        sources = [match for match in intact if match.amides.intact.sequence in clean]
        for seed in range(12):
            mixed, deamidated_psms, truth = add_copies(scans, sources, np.random.default_rng(seed))
            false = [relabelled(match) for match in sources if not truth[match.amides.intact.sequence]]
            for row in score(truth, analyse([*intact, *deamidated_psms, *false], mixed)):
                rows.append(row)
                (true_verdicts if row["truth"] else false_verdicts).update(row["verdicts"].values())
    for name, counts in verdicts.items():
        show(f"{name}, relabelled {dict(counts)}: rejected", counts["rejected"] / counts.total(), 0.99)
    for kind, counts in blurred.items():
        what = f"Blurred to an ion trap's {kind}, relabelled {dict(counts)}: not confirmed"
        show(what, 1 - counts["confirmed"] / counts.total(), 0.99)
    frame = pd.DataFrame(rows)
    report(
        f"BSA with copies of {frame.peptide.nunique()} peptides", frame, true_verdicts, false_verdicts, False
    )


def run_workflow(folder: Path) -> Path:
    names = ("BSA1", "BSA2")
    (folder / "runs.tsv").write_text("run\tfile\n" + "".join(f"{n}\t{LCMS}/mzml/{n}.mzML\n" for n in names))
    searches = [f"comet\t{LCMS}/comet/{name}.pep.xml\t{name}\n" for name in names]
    searches.append(f"maxquant\t{LCMS}/maxquant/deamidate/evidence.txt\t\n")
    (folder / "searches.tsv").write_text("search\tfile\trun\n" + "".join(searches))
    (folder / "config.yaml").write_text("lcms: {runs: runs.tsv, searches: searches.tsv}\n")
    options = ("--configfile", folder / "config.yaml", "--out", folder / "out", "--cores", 1)
    measure([*PALEOPEP, "run", *options, "--", "lcms/deamidation.tsv"])
    return folder / "out"


def deamidate_summary(out: Path) -> None:
    expected = pd.read_csv(LCMS / "maxquant/deamidate/expected_Bulk_results.csv").iloc[0]
    proteins = pd.read_csv(out / "lcms/deamidation_proteins.tsv", sep="\t")
    for _, row in proteins[proteins.protein == expected.Protein].iterrows():
        theirs = expected[f"{row.residue}NonDeam"]
        what = f"Tapirus COL1A1: {row.residue} intact, where deamiDATE has {theirs:.6f}"
        show(what, f"{1 - row.fraction_deamidated:.6f}", theirs - 0.0005, theirs + 0.0005)


def simulated_runs() -> None:
    orbitrap = Method(n_survey_scans=1200)
    trap = replace(orbitrap, analyser="ion_trap", fragment_analyser="ion_trap")
    methods = {
        "Orbitrap, centroid": orbitrap,
        "Orbitrap, profile": replace(orbitrap, profile=True),
        "ion trap, profile": replace(trap, profile=True),
        "ion trap, centroid": trap,
        "ion trap, centroid, peaks 0.3 wide": replace(trap, trap_fwhm_mz=0.3),
    }
    for name, method in methods.items():
        rows, true_verdicts, false_verdicts, on_surveys = simulated(method, SEEDS)
        report(name, rows, true_verdicts, false_verdicts, True)
        show(f"{name}: specificity on survey scans alone", 1 - on_surveys["confirmed"] / on_surveys.total())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = run_workflow(Path(scratch))
        real_runs(results)
        deamidate_summary(results)
    simulated_runs()
