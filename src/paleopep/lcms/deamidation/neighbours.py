"""Other identified peptides at nearly an ion's m/z and time, which an ion trap does not set apart from it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paleopep.chem.sequences import il_equivalent
from paleopep.lcms.deamidation.chromatograms import Chromatogram
from paleopep.lcms.deamidation.ions import Ion
from paleopep.lcms.deamidation.mixture import System
from paleopep.lcms.deamidation.trap_envelopes import ProfileEnvelope

# The constants here are judgement.
# How far below and above the channels an envelope can start and still reach them.
_REACH_MZ = (1.5, 0.5)
# A neighbour matters if this share of its envelope falls in the channels.
_MIN_INSIDE = 0.02
# In peak widths, how long before and after its spectrum a peptide is in the scans, and at its strongest.
_PRESENT, _STRONG = (1.5, 3.0), (0.5, 0.5)


@dataclass(frozen=True)
class Overlap:
    """A neighbour's `profile` along an ion's channels, and the bins in which it was identified.

    One that `is_alike` cannot be told from the ion's forms.
    """

    profile: np.ndarray
    is_alike: bool
    places: np.ndarray
    width: float

    def reaches(self, spans: Sequence[tuple[int, int]], widths: tuple[float, float]) -> np.ndarray:
        starts, stops = np.array(spans).T[:, :, None]
        first, last = self.places - widths[0] * self.width, self.places + widths[1] * self.width
        return np.asarray(((first < stops) & (last >= starts)).any(1))


def _residues(ion: Ion) -> str:
    return il_equivalent(ion.amides.intact.sequence)


class Neighbours:
    """Every identified form of a run's ions, by m/z."""

    def __init__(self, ions: Iterable[Ion]) -> None:
        forms = []
        for ion in ions:
            times = defaultdict(list)
            for match in ion.matches:
                times[match.n_deamidations].append(match.rt_seconds)
            forms += [(ion.mz_of(k), ion, own) for k, own in times.items()]
        self._forms = sorted(forms, key=lambda form: form[0])
        self._mz = np.array([mz for mz, _, _ in self._forms])

    def overlaps(self, ion: Ion, chromatogram: Chromatogram) -> list[Overlap]:
        """The neighbours that reach into an ion's chromatogram; none where accurate masses part them."""
        envelope, (start, end) = chromatogram.envelope, chromatogram.edges[[0, -1]]
        if not isinstance(envelope, ProfileEnvelope):
            return []
        first, last = self._mz.searchsorted([envelope.mz[0] - _REACH_MZ[0], envelope.mz[-1] + _REACH_MZ[1]])
        found = []
        for mz, other, times in self._forms[first:last]:
            places = [chromatogram.bin_at(time) for time in times if start <= time <= end]
            if places and _residues(other) != _residues(ion):
                profile = envelope.profile_of(other, mz)
                if profile.sum() > _MIN_INSIDE:
                    is_alike = envelope.could_be_a_form(profile)
                    found.append(Overlap(profile, is_alike, np.array(places), chromatogram.width))
        return found


def with_neighbours(system: System, overlaps: Sequence[Overlap], spans: Sequence[tuple[int, int]]) -> System:
    """Add a term for each neighbour that the fit can tell from the forms, in the spans where it elutes."""
    columns = [np.outer(own.reaches(spans, _PRESENT), own.profile) for own in overlaps if not own.is_alike]
    return replace(system, neighbours=np.stack(columns, axis=2)) if columns else system


def shared_spans(overlaps: Sequence[Overlap], spans: Sequence[tuple[int, int]]) -> np.ndarray:
    """Which spans hold the peak of a neighbour that the fit takes for one of the forms."""
    shared = np.zeros(len(spans), bool)
    for overlap in overlaps:
        shared |= overlap.is_alike and overlap.reaches(spans, _STRONG)
    return shared
