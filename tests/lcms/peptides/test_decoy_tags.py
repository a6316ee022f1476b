import pytest

from paleopep.errors import UserError
from paleopep.lcms.peptides.decoy_tags import DecoyTags

DECOYS = (
    *("P02754_SHUFFLED", "sp|decoy_P02754|LACB_BOVIN", "sp|P02754_REVERSED|LACB_BOVIN", "P02754:reversed"),
    *("shuffled1", "sp|P02754|REV_LACB_BOVIN", "P02754_rev", "contam_rev_sp|P1|A", "DECOYP02754", "xxx.P1"),
)
TARGETS = (
    *("sp|P04618|REV_HV1H2", "sp|Q9UBZ9|REV1_HUMAN", "sp|P21513|RND_ECOLI", "sp|Q92730|RND1_HUMAN"),
    *("gi|12|reverse_transcriptase", "TNFRSF6B_decoy_receptor", "Macrotis_irreversed", "sp|P1|A_PREV"),
)


def test_tags_are_known_anywhere_but_not_in_the_names_of_real_proteins():
    assert tuple(filter(DecoyTags().matches, DECOYS + TARGETS)) == DECOYS


@pytest.mark.parametrize(
    ("pattern", "cause"), [("*_rev", "not a regular expression"), ("|rev_", "every protein")]
)
def test_a_mistaken_pattern_is_refused(pattern, cause):
    with pytest.raises(UserError, match=cause):
        DecoyTags(pattern=pattern).matches("P1")
