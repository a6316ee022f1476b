"""The report on the Parchment Glutamine Index."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paleopep.maldi.deamidation.peptide_summaries import PeptideSummary
from paleopep.maldi.pqi.study_pqi import StudyPqi
from paleopep.report.blocks import Section, note, text
from paleopep.report.maldi.pqi_flags import FLAGS
from paleopep.report.maldi.sample_values import describe_values, flag_notes, values_figure
from paleopep.wording import counted, listed

_AVERAGE_OF = {
    "orval": "the published library of Orval Abbey",
    "study": "this study",
    "saved": "the study of the saved model",
}
# These are put in words of their own, which name the peptides.
_NAMING_FLAGS = ("pqi_follows_one_peptide", "pqi_from_absent_peptide")


def _methods(pqi: StudyPqi, settings: Mapping[str, Any], n_scaled: int) -> str:
    sites = "each peptide's own number of" if settings["sites"] == "all" else settings["sites"]
    if pqi.scale == "orval":
        model = (
            "the published estimates for the Orval library, with residual variances derived from the "
            "published quartiles of q"
        )
    else:
        model = (
            f"{'a saved' if pqi.scale == 'saved' else 'a'} linear mixed model of log q fitted by REML to "
            f"{pqi.model.n_samples:,} samples, with peptide as a fixed effect, random intercepts for "
            "sample and replicate, and each peptide's residual variance scaled by a power of reliability"
        )
    scaled = (
        f" For {counted(n_scaled, 'sample')}, the windows of the peak picking were scaled to span the masses "
        "that they do at 0.036 Da a point."
    )
    return (
        f"The undeamidated fraction q of {len(settings['peptides'])} peptides was estimated by least squares "
        f"on up to six isotope peaks, weighted by inverse noise, with {sites} deamidation site(s), "
        f"{'jointly over replicates' if settings['joint'] else 'in each spectrum'} (Nair et al. 2022). "
        "The Parchment Glutamine Index, the exponential of a sample's random effect, was predicted from "
        f"{model}. "
        "Blanks, spectra without collagen, envelopes overlapped by a contaminant, and fits whose q or "
        f"reliability was not positive were left out.{scaled if n_scaled else ''}"
    )


def _warnings(pqi: StudyPqi, peptides: Sequence[PeptideSummary], n_flagged: Counter[str]) -> list[str]:
    lines = []
    if n := n_flagged["pqi_follows_one_peptide"]:
        lines.append(
            f"In {counted(n, 'sample')}, the PQI reflects only one peptide "
            f"({listed(pqi.deciding_peptides())}), which varies so little that the model relies on it "
            "alone. This can happen in any study, and is most common when each sample has a single spot."
        )
    if n := n_flagged["pqi_from_absent_peptide"]:
        names = listed(own.peptide.name for own in peptides if own.n_absent)
        lines.append(
            f"In {counted(n, 'sample')}, the PQI includes a peptide that a stricter check could not find "
            f"({names}). Background peaks may have been measured in its place."
        )
    return lines


def pqi_section(
    pqi: StudyPqi, peptides: Sequence[PeptideSummary], n_flagged: Counter[str], settings: Mapping[str, Any]
) -> Section:
    title, columns = "Parchment Glutamine Index (PQI)", pqi.columns()
    numbers = (columns["pqi"], columns["pqi_low"], columns["pqi_high"])
    notes = flag_notes((f for f in FLAGS if f.startswith("pqi_") and f not in _NAMING_FLAGS), n_flagged)
    if not pqi.prediction.n_fits.any():
        line = "No sample has a PQI, because none of the model's peptides could be measured."
        return Section("Deamidation", title, [text(line), *notes], [line])
    meaning = (
        f"A PQI of 1 is the average of {_AVERAGE_OF[pqi.scale]}, and a lower value means more deamidation"
    )
    if settings["is_parchment"]:
        causes, meaning = "Liming and age", f"{meaning}, as after harsher liming."
    else:
        causes = "Age, heat and chemical treatment"
        meaning += ". The PQI was made for parchment; for bone and other materials, use intact glutamine."
    warnings = _warnings(pqi, peptides, n_flagged)
    blocks = [
        text(
            f"{causes} turn the glutamine in collagen into glutamic acid, which is called deamidation. "
            f"{meaning}"
        ),
        text(
            "Compare PQIs only if they come from the same model. In samples.tsv, the column pqi_scale names "
            "the model that was used, and pqi_orval gives each PQI on the fixed scale of the Orval library."
        ),
        *map(note, warnings),
        *notes,
        *values_figure("PQI", pqi.values.samples, *numbers),
    ]
    summary = [f"{describe_values('The Parchment Glutamine Index (PQI)', *numbers)} {meaning}", *warnings]
    return Section(
        "Deamidation", title, blocks, summary, _methods(pqi, settings, n_flagged["pqi_windows_scaled"])
    )
