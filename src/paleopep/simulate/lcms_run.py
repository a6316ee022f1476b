"""A simulated LC-MS/MS run with known deamidation.

It has what the analysis does not model: tailing peaks of unequal width, a flickering spray, distorted
isotope ratios, mass errors that drift and follow the ion load, and foreign peptides near every mass.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import erfc

from paleopep.chem.fragments import fragment_ladder, fragment_mz
from paleopep.chem.isotopes import averagine_envelope
from paleopep.chem.masses import DEAMIDATION, PROTON
from paleopep.lcms.deamidation.forms import amides, deamidate, isotope_peaks
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.scans import Scan
from paleopep.simulate.lcms_signals import MZ_RANGE, NOISE, Points, ion_trap_scan, orbitrap_scan

_N_PEAKS = 8
# A form is fragmented if it stands this far above the noise and is this much of its peptide's signal.
_TRIGGER_SNR = 8
_IDENTIFIABLE_SHARE = 0.25


@dataclass(frozen=True)
class SimulatedPeptide:
    """`peptidoform` is not deamidated; `deamidated` holds the shares with one, two, ... deamidations.

    They fall on `sites` in that order (positions from 1; by default N before Q). `height` is the apex of
    all forms together, on a scale where the noise is 1,000. What is None is drawn at random.
    """

    peptidoform: str
    deamidated: tuple[float, ...] = ()
    height: float = 1e6
    sites: tuple[int, ...] | None = None
    rt_seconds: float | None = None
    shift_seconds: float | None = None


@dataclass(frozen=True)
class Method:
    """An instrument and gradient. The last four fields are the shares of peptides with each difficulty."""

    analyser: Literal["orbitrap", "ion_trap"] = "orbitrap"
    profile: bool = False
    fragment_analyser: Literal["orbitrap", "ion_trap"] = "orbitrap"
    n_survey_scans: int = 600
    cycle_seconds: float = 1.5
    peak_width_seconds: float = 10.0
    trap_fwhm_mz: float = 0.5
    n_noise_peaks: int = 150
    n_foreign_peptides: int = 100
    coeluting: float = 0.2
    isoaspartate: float = 0.4
    interfered: float = 0.2
    mispicked: float = 0.3


@dataclass(frozen=True)
class Fragmented:
    """One MS2 scan. `reported` is what a search engine would say; it is wrong after a 13C peak was picked.

    `peptide` indexes the run's peptides, and `deamidated_share` is that of its signal at this moment.
    """

    scan: int
    index: int
    rt_seconds: float
    precursor_mz: float
    charge: int
    peptidoform: str
    reported: str
    peptide: int
    deamidated_share: float


def _elution(time: np.ndarray | float, centre: np.ndarray, sigma: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """An exponentially modified Gaussian and a long, low tail. The area does not depend on the shape."""
    lag = np.maximum(time - centre, -6 * sigma)
    parts = (
        share
        / (2 * tau)
        * np.exp(sigma**2 / (2 * tau**2) - lag / tau)
        * erfc((sigma / tau - lag / sigma) / 2**0.5)
        for share, tau in ((0.9, tail), (0.1, 5 * tail))
    )
    return np.asarray(sum(parts))


def random_peptides(n: int, n_amides: int, rng: np.random.Generator) -> list[str]:
    """Tryptic sequences of 8 to 22 residues, with that many N or Q in each."""
    sequences = []
    for length in rng.integers(7, 22, n):
        residues = rng.choice(list("AAGGGSSPPVVTLLIDDEEFYHWM"), length)
        residues[rng.choice(length, n_amides, replace=False)] = rng.choice(["N", "Q"], n_amides)
        sequences.append("".join(residues) + rng.choice(["K", "R"]))
    return sequences


class SimulatedRun:
    """`fragmented` is the truth of each MS2 scan, and `scans()` makes the scans, the same each time."""

    def __init__(self, peptides: Sequence[SimulatedPeptide], method: Method, seed: int) -> None:
        self.method, self._seed = method, seed
        self._rng = rng = np.random.default_rng([seed, 0])
        self._times = np.cumsum(method.cycle_seconds * rng.uniform(0.75, 1.25, method.n_survey_scans))
        self._ions: list[tuple[np.ndarray, np.ndarray, tuple[float, float, float]]] = []
        wanted = [
            pick for index, peptide in enumerate(peptides) for pick in self._add_peptide(index, peptide)
        ]
        for _ in range(method.n_foreign_peptides):
            height = NOISE * 10 ** rng.uniform(1, 3)
            self._add_foreign(rng.uniform(350, 1100), rng.uniform(0, self._times[-1]), height)
        self.fragmented: list[Fragmented] = []
        self._cycles: dict[int, list[Fragmented]] = {}
        for cycle, mz, charge, true, reported, peptide, share in sorted(wanted):
            index = cycle + 1 + len(self.fragmented)
            time = self._times[cycle] + 0.01 * (1 + len(self._cycles.setdefault(cycle, [])))
            pick = Fragmented(index + 1, index, float(time), mz, charge, true, reported, peptide, share)
            self.fragmented.append(pick)
            self._cycles[cycle].append(pick)

    def _shape(self, centre: float) -> tuple[float, float, float]:
        sigma = self.method.peak_width_seconds / 2.9 * self._rng.lognormal(0, 0.15)
        return centre, sigma, sigma * self._rng.uniform(0.5, 1.3)

    def _add_foreign(self, mz: float, centre: float, height: float) -> None:
        charge = int(self._rng.choice([1, 2, 2, 2, 3]))
        area = height * self.method.peak_width_seconds * averagine_envelope(mz * charge, _N_PEAKS)
        self._ions.append((mz + np.arange(_N_PEAKS) * 1.0029 / charge, area, self._shape(centre)))

    def _peaks(self, peptide: SimulatedPeptide) -> list[tuple[int, float, tuple[float, float, float]]]:
        """(number of deamidations, share, shape) of each chromatographic peak."""
        rng, width = self._rng, self.method.peak_width_seconds
        centre = peptide.rt_seconds or rng.uniform(5 * width, max(self._times[-1] - 18 * width, 6 * width))
        is_close = rng.random() < self.method.coeluting
        shift = width * (rng.uniform(0, 1) if is_close else rng.uniform(1.5, 7))
        shift = shift if peptide.shift_seconds is None else peptide.shift_seconds
        _, sigma, tail = self._shape(centre)
        peaks = [(0, 1 - sum(peptide.deamidated), centre)]
        for k, share in enumerate(peptide.deamidated, 1):
            if (
                k == 1
                and "N" in parse(peptide.peptidoform).sequence
                and rng.random() < self.method.isoaspartate
            ):
                isomer = share * rng.uniform(0.3, 0.75)
                peaks.append((k, isomer, centre + shift - width * rng.uniform(1.5, 3.5)))
                share -= isomer
            peaks.append((k, share, centre + k * shift))
        return [
            (k, share, (at, sigma * rng.lognormal(0, 0.05), tail)) for k, share, at in peaks if share > 1e-9
        ]

    def _add_peptide(self, index: int, peptide: SimulatedPeptide) -> Iterator[tuple]:
        """Add the peptide's ions, and yield the precursors that get fragmented."""
        rng, method, found = self._rng, self.method, amides(peptide.peptidoform)
        sites = peptide.sites or sorted(found.sites, key=lambda site: found.intact.sequence[site - 1])
        if len(peptide.deamidated) > len(sites):
            raise ValueError(f"{peptide.peptidoform} cannot take {len(peptide.deamidated)} deamidations")
        forms = [deamidate(peptide.peptidoform, sites[:k]) for k in range(len(sites) + 1)]
        mass, peaks = found.intact.mass, self._peaks(peptide)
        shares, offsets = (values[:_N_PEAKS] for values in isotope_peaks(found.intact))
        shares = shares * np.exp(rng.normal(-0.02, 0.015) * np.arange(_N_PEAKS))
        main = max(2, round(mass / 850))
        charges = {main: 1.0} if rng.random() < 0.7 else {main: 0.75, main + 1: 0.25}
        numbers, amounts = np.array([peak[:2] for peak in peaks]).T
        shapes = np.array([peak[2] for peak in peaks]).T
        for charge, part in charges.items():
            area = peptide.height * part * method.peak_width_seconds
            mono = (mass + numbers * DEAMIDATION) / charge + PROTON
            if not MZ_RANGE[0] < mono[0] < MZ_RANGE[1] - 5:
                continue
            distorted = shares * rng.lognormal(0, 0.015, _N_PEAKS) / shares.sum()
            if method.analyser == "orbitrap":
                # As in real runs, the minor heavy peaks read low.
                loss = rng.uniform(0, 0.5 if {"C", "M"} & set(found.intact.sequence) else 0.15)
                distorted[2:] *= 1 - loss * (1 - shares[2:] / shares.max())
            if rng.random() < method.interfered:
                # Half of the foreign peptides lie within 0.03 of an isotope peak, and the rest anywhere.
                away = rng.integers(-2, 4) / charge + rng.uniform(-1, 1) * rng.choice([0.03, 0.5])
                centre = rng.choice(shapes[0]) + rng.normal(0, method.peak_width_seconds)
                self._add_foreign(
                    mono[0] + away, centre, peptide.height * part * 10 ** rng.uniform(-1.3, -0.2)
                )
            for (k, amount, shape), mz in zip(peaks, mono, strict=True):
                self._ions.append((mz + offsets / charge, area * amount * distorted, shape))
                picks = [(mz, forms[k], rng.uniform(-0.4, 0.7))]
                if k < len(sites) and rng.random() < method.mispicked:
                    picks.append((mz + offsets[1] / charge, forms[k + 1], rng.uniform(-0.7, 2)))
                for picked, reported, lag in picks:
                    cycle = int(np.searchsorted(self._times[:-1], shape[0] + lag * method.peak_width_seconds))
                    now = area * amounts * _elution(self._times[cycle], *shapes)
                    if now[numbers == k].sum() > max(_TRIGGER_SNR * NOISE, _IDENTIFIABLE_SHARE * now.sum()):
                        picked += rng.normal(0, picked * 1.5e-6 if method.analyser == "orbitrap" else 0.12)
                        share = float(now[numbers > 0].sum() / now.sum())
                        yield cycle, float(picked), charge, forms[k], reported, index, share

    def _fragments(self, pick: Fragmented, rng: np.random.Generator) -> Points:
        """b and y ions with their first isotope peaks; a fifth are missing."""
        residues = np.array(parse(pick.peptidoform).residue_masses())
        b, y = fragment_mz(fragment_ladder(residues))
        ions = np.concatenate([b[1:], y[::-1]])
        height = rng.lognormal(10, 0.8, len(ions)) * np.where(
            np.arange(len(ions)) < len(residues) - 2, 0.5, 1
        )
        seen = rng.random(len(ions)) < 0.8
        ions, height = ions[seen], height[seen]
        mz = np.concatenate([ions, ions + 1.003, rng.uniform(150, residues.sum(), 40)])
        height = np.concatenate([height, height * ions / 2200, rng.lognormal(7.8, 0.6, 40)])
        mz += rng.normal(0, 1, len(mz)) * (mz * 3e-6 if self.method.fragment_analyser == "orbitrap" else 0.08)
        return np.sort(mz), height[np.argsort(mz)]

    def scans(self) -> Iterator[Scan]:
        method, rng, index = self.method, np.random.default_rng([self._seed, 1]), 0
        mz, areas = (np.array([ion[i] for ion in self._ions]).reshape(-1, _N_PEAKS) for i in (0, 1))
        shapes = np.array([ion[2] for ion in self._ions]).reshape(-1, 3)
        own_error, bias = rng.normal(0, 1, (len(mz), 1)), rng.uniform(-1, 1)
        for cycle, time in enumerate(self._times):
            live = np.flatnonzero(np.abs(time - shapes[:, 0] - 12 * shapes[:, 1]) < 17 * shapes[:, 1])
            flow = (
                _elution(time, *shapes[live].T) * rng.lognormal(0, 0.06) * rng.lognormal(0, 0.03, len(live))
            )
            height = areas[live] * flow[:, None] * rng.lognormal(0, 0.02, (len(live), _N_PEAKS))
            load = np.log10(1 + height.sum(axis=1, keepdims=True) / (300 * NOISE))
            error = 3 * bias + 0.8 * math.sin(5 * time / self._times[-1]) + (mz[live] - 700) / 700
            error += 0.4 * own_error[live] + 0.5 * load
            if method.analyser == "orbitrap":
                shifted = (mz[live] * (1 + 1e-6 * error)).ravel()
                points = orbitrap_scan(shifted, height.ravel(), method.n_noise_peaks, method.profile, rng)
            else:
                shifted = (mz[live] + 0.03 * error).ravel()
                points = ion_trap_scan(shifted, height.ravel(), method.trap_fwhm_mz, method.profile, rng)
            yield Scan(
                *(index, f"scan={index + 1}", index + 1, 1, float(time), points[0], points[1].astype("f4")),
                is_profile=method.profile,
                analyser=method.analyser,
            )
            index += 1
            for pick in self._cycles.get(cycle, []):
                fragments, height = self._fragments(pick, rng)
                yield Scan(
                    *(
                        index,
                        f"scan={pick.scan}",
                        pick.scan,
                        2,
                        pick.rt_seconds,
                        fragments,
                        height.astype("f4"),
                    ),
                    precursor_mz=pick.precursor_mz,
                    precursor_charge=pick.charge,
                    analyser=method.fragment_analyser,
                    activation="hcd" if method.fragment_analyser == "orbitrap" else "cid",
                )
                index += 1
