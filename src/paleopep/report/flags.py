"""What each flag of samples.tsv means. docs/interpreting.md lists the same."""

from paleopep.report.maldi import pqi_flags, species_flags

FLAGS = {
    "unreadable_spectrum": "One of the sample's files could not be read; spectra.tsv gives the reason.",
    **species_flags.FLAGS,
    **pqi_flags.FLAGS,
}
