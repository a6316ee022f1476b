"""One chain's sequence from many readings: each position keeps the residues that the spectra all allow."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from paleopep.collagen.alignment import UNKNOWN
from paleopep.collagen.columns import INDEX, RESIDUES, ResidueProfile
from paleopep.lcms.sequencing.notation import DELETED, Forms, Reading, Stretch, choice, write_alternatives
from paleopep.lcms.sequencing.placing import Slot

# certain, ambiguous: by the fragment ions. unchecked: the engine's word. conflicting: spectra disagree.
# unproven: inside an identified peptide, with too few ions near it.
Status = Literal["certain", "ambiguous", "unchecked", "conflicting", "unproven"]
# Judgement: a smaller share of dissenting spectra is outvoted.
_CONFLICT_SHARE = 0.2
# Judgement: a column is a tryptic site if Lys and Arg have this much of its probability.
_MIN_TRYPTIC_SHARE = 0.9


@dataclass(frozen=True)
class ResidueCall:
    """One position. `forms` are those still possible, and `best` is the most probable residue among them.

    `n_spectra` say something of it; `n_localised` of them show whether it is hydroxylated.
    """

    forms: Forms
    best: str
    status: Status
    n_spectra: int = 0
    n_localised: int = 0
    n_hydroxylated: int = 0

    @property
    def residues(self) -> frozenset[str]:
        return frozenset(form[0] for form in self.forms)

    @property
    def notation(self) -> str:
        return choice(self.forms) if self.forms else UNKNOWN


@dataclass(frozen=True)
class ChainConsensus:
    """One chain's calls. `linked` holds, by first slot, the stretches whose choices depend on each other."""

    chain: str
    calls: Mapping[Slot, ResidueCall]
    linked: Mapping[Slot, Stretch]

    def _slots(self, start: int, end: int) -> list[Slot]:
        inserted = [slot for slot in self.calls if slot[1] and start <= slot[0] <= end]
        return sorted([*((position, 0) for position in range(start, end + 1)), *inserted])

    def notation(self, start: int, end: int) -> str:
        parts, written = [], set[Slot]()
        for slot in self._slots(start, end):
            if stretch := self.linked.get(slot):
                parts.append(write_alternatives(stretch.alternatives))
                written.update(stretch.slots)
            elif slot not in written and (part := self.calls.get(slot, _UNSEEN).notation) != DELETED:
                parts.append(part)
        return "".join(parts)

    def letters(self, profile: ResidueProfile, peptide_starts: Iterable[int]) -> str:
        """Upper case where certain, X where unknown or disputed, and otherwise the likeliest in lower case.

        Trypsin shows that the residue before a peptide is Lys or Arg, which markers need to know.
        """
        letters = dict.fromkeys(self._slots(1, profile.alignment.length), UNKNOWN)
        for start in set(peptide_starts) - {1}:
            column = profile.probabilities[start - 2]
            if column[INDEX["K"]] + column[INDEX["R"]] > _MIN_TRYPTIC_SHARE:
                letters[start - 1, 0] = RESIDUES[column.argmax()].lower()
        for slot, call in self.calls.items():
            if call.status not in ("conflicting", "unproven"):
                best = call.best
                if best in "IL":
                    best = max("LI", key=lambda residue: profile.counts[slot[0] - 1, INDEX[residue]])
                letters[slot] = best if call.status == "certain" else best.lower()
        return "".join(letters.values()).replace(DELETED, "")


_UNSEEN = ResidueCall((), UNKNOWN, "unproven")


def _call(views: Sequence[tuple[frozenset[str], str]], is_checked: bool) -> ResidueCall:
    """Call one position from each spectrum's possible forms and its most probable one."""
    allowed = [frozenset(form[0] for form in forms) for forms, _ in views]
    votes = Counter(residue for residues in allowed for residue in residues)
    kept = {residue for residue, n in votes.items() if n == max(votes.values())}
    dissenting = [residues for residues in allowed if not residues & kept]
    is_disputed = len(views) - max(votes.values()) >= _CONFLICT_SHARE * len(views)
    if is_disputed:
        kept.update(*dissenting)
    favoured = Counter(best[0] for _, best in views)
    best = max(sorted(kept), key=favoured.__getitem__)
    forms = {form for own, _ in views for form in own if form[0] in kept}
    localised = [mine for own, _ in views if len(mine := [form for form in own if form[0] in kept]) == 1]
    status: Status = "certain" if len(kept) == 1 else "ambiguous"
    return ResidueCall(
        tuple(sorted(form for form in forms if len(form) == 1 or form[0] not in forms)),
        best,
        "conflicting" if is_disputed else status if is_checked else "unchecked",
        len(views),
        len(localised),
        sum(form.endswith("*") for (form,) in localised),
    )


def _linked(stretches: Iterable[Stretch], calls: Mapping[Slot, ResidueCall]) -> dict[Slot, Stretch]:
    """Stretches that account for all the doubt at their positions, shortest first and none overlapping."""
    linked, taken = {}, set[Slot]()
    for stretch in sorted(set(stretches), key=lambda s: (len(s.slots), len(s.alternatives), s.slots, s.best)):
        own = [calls[slot].residues for slot in stretch.slots]
        if taken.intersection(stretch.slots) or sum(len(residues) > 1 for residues in own) < 2:
            continue
        fitting = tuple(
            forms
            for forms in stretch.alternatives
            if all(form[0] in residues for form, residues in zip(forms, own, strict=True))
        )
        if [{form[0] for form in column} for column in zip(*fitting, strict=True)] == own:
            best = stretch.best if stretch.best in fitting else fitting[0]
            linked[stretch.slots[0]] = Stretch(stretch.slots, best, fitting)
            taken.update(stretch.slots)
    return linked


def consensus(chain: str, readings: Sequence[Reading]) -> ChainConsensus:
    """Join the readings of one chain. Where fragments cover a position, unchecked readings are left out."""
    views: dict[tuple[Slot, bool], list[tuple[frozenset[str], str]]] = defaultdict(list)
    covered, informative = set[Slot](), []
    for reading in readings:
        for stretch in reading.stretches if reading.chain == chain else ():
            covered.update(stretch.slots)
            if stretch.alternatives:
                informative.append(stretch)
                columns = zip(*stretch.alternatives, strict=True)
                for slot, forms, best in zip(stretch.slots, columns, stretch.best, strict=True):
                    views[slot, reading.is_checked].append((frozenset(forms), best))
    calls = {}
    for slot in sorted(covered):
        is_checked = (slot, True) in views
        calls[slot] = _call(own, is_checked) if (own := views.get((slot, is_checked))) else _UNSEEN
    linked = _linked(informative, calls)
    for stretch in linked.values():
        for slot, form in zip(stretch.slots, stretch.best, strict=True):
            calls[slot] = replace(calls[slot], best=form[0])
    return ChainConsensus(chain, calls, linked)
