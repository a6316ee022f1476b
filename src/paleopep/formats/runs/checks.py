"""Checks on the scans of a run themselves, whichever file and reader they came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from paleopep.errors import UserError
from paleopep.lcms.scans import Scan
from paleopep.wording import counted, listed

Warn = Callable[[str], None]

# All limits are judgement. A scan number that is used already is replaced by this plus the scan's position.
_REPEATED_NUMBERS_FROM = 10**9
_MAX_LEVEL, _MAX_CHARGE = 10, 127
_MAX_MZ, _MAX_INTENSITY = 1e6, 1e30
MIN_PRECURSOR_MZ, _MAX_PRECURSOR_MZ = 10.0, 1e5
# Beyond this fraction of unreadable scans, the others are not trusted either.
_MAX_UNREADABLE = 0.1
# ProteoWizard's id for one ion-mobility step of a timsTOF frame.
_MOBILITY_STEP = re.compile(r"frame=\d+ scan=\d+")


@dataclass(frozen=True)
class Unreadable:
    """What a reader yields in place of a scan that it cannot read. `cause` is a sentence naming the file."""

    index: int
    cause: str


def is_searchable(scan: Scan) -> bool:
    """Whether a scan is an MS/MS spectrum of a known, positive precursor."""
    return scan.ms_level == 2 and scan.precursor_mz > 0 and scan.precursor_charge >= 0


def unsearchable_cause(path: Path, n_fragment_scans: int) -> str:
    """The sentence for a run that has no searchable scan."""
    lack = "no MS/MS scan of a known, positive precursor" if n_fragment_scans else "no MS/MS scans"
    return f"{path} holds {lack}, so it cannot be searched."


def _sorted_points(scan: Scan) -> Scan:
    """With m/z sorted, and without points that are not finite."""
    mz, intensity = scan.mz, scan.intensity
    if not len(mz) or (
        mz[0] > 0
        and mz[-1] < _MAX_MZ
        and (mz[1:] >= mz[:-1]).all()
        and np.abs(intensity).max() < _MAX_INTENSITY
    ):
        return scan
    usable = np.flatnonzero((mz > 0) & (mz < _MAX_MZ) & (np.abs(intensity) < _MAX_INTENSITY))
    usable = usable[np.argsort(mz[usable], kind="stable")]
    return replace(scan, mz=mz[usable], intensity=intensity[usable])


def _impossible_setting(scan: Scan, n_points_listed: int) -> str:
    """What no instrument can have done; empty if there is nothing."""
    if not 0 < scan.ms_level <= _MAX_LEVEL:
        return f"MS level ({scan.ms_level})"
    if abs(scan.precursor_charge) > _MAX_CHARGE:
        return f"charge ({scan.precursor_charge})"
    if scan.precursor_mz < MIN_PRECURSOR_MZ or scan.precursor_mz > _MAX_PRECURSOR_MZ:
        return f"precursor m/z ({scan.precursor_mz:g})"
    # Misread bytes are mostly tiny, huge or negative numbers.
    if n_points_listed >= 10 and 2 * (len(scan.mz) - scan.mz.searchsorted(1.0)) < n_points_listed:
        return "m/z axis"
    return ""


@dataclass
class RunCheck:
    """Sees each scan of one run in turn, and then judges the whole."""

    path: Path
    _numbers: set[int] = field(default_factory=set)
    _unreadable: list[Unreadable] = field(default_factory=list)
    _n_read: int = 0
    _n_fragment_scans: int = 0
    _n_searchable: int = 0
    _has_mobility_steps: bool = False

    def admit(self, read: Scan | Unreadable) -> Scan | None:
        """The scan with sorted points and a number of its own, or None if it is left out."""
        if isinstance(read, Unreadable):
            self._unreadable.append(read)
            return None
        scan = _sorted_points(read)
        if setting := _impossible_setting(scan, len(read.mz)):
            cause = f"{self.path} is damaged: spectrum {scan.index + 1} has an impossible {setting}."
            return self.admit(Unreadable(scan.index, cause))
        if not self._n_read:
            self._has_mobility_steps = _MOBILITY_STEP.fullmatch(scan.native_id) is not None
        self._n_read += 1
        self._n_fragment_scans += scan.ms_level == 2
        self._n_searchable += is_searchable(scan)
        is_taken = scan.scan in self._numbers or not 0 <= scan.scan < _REPEATED_NUMBERS_FROM
        self._numbers.add(scan.scan)
        return replace(scan, scan=_REPEATED_NUMBERS_FROM + scan.index + 1) if is_taken else scan

    def conclude(self, warn: Warn) -> None:
        """Refuse a run that cannot be trusted, and warn of what else is amiss."""
        n_bad = len(self._unreadable)
        if n_bad:
            cause, n_all = self._unreadable[0].cause, n_bad + self._n_read
            if not self._n_read or n_bad > max(1, _MAX_UNREADABLE * n_all):
                others = f" In all, {n_bad:,} of its {n_all:,} spectra cannot be read." * (n_bad > 1)
                raise UserError(cause + others)
            numbers = listed(str(scan.index + 1) for scan in self._unreadable)
            warn(f"Left out {counted(n_bad, 'spectrum', 'spectra')} of {n_all:,} (number {numbers}). {cause}")
        if not self._n_read:
            raise UserError(f"{self.path} holds no spectra.")
        if not self._n_searchable:
            warn(unsearchable_cause(self.path, self._n_fragment_scans))
        if self._has_mobility_steps:
            warn(
                f"{self.path} has a spectrum for each ion-mobility step, which is too weak to identify; "
                "convert the run again with msconvert's --combineIonMobilitySpectra."
            )
