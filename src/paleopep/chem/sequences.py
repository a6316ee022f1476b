"""I/L-equivalent sequences. Isoleucine and leucine have one mass, so a spectrum cannot tell them apart."""

# The letters that are written as L. J is the one-letter code for "I or L".
ISOBARIC_WITH_LEUCINE = "IJ"
# The same as a regular expression, for whole columns: `column.str.replace(IL_PATTERN, "L", regex=True)`.
IL_PATTERN = f"[{ISOBARIC_WITH_LEUCINE}]"


def il_equivalent(sequence: str) -> str:
    """The sequence with I and J written as L, so that peptides that differ only in these compare equal."""
    for letter in ISOBARIC_WITH_LEUCINE:
        sequence = sequence.replace(letter, "L")
    return sequence
