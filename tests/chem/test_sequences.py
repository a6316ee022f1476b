import re

from paleopep.chem.sequences import IL_PATTERN, il_equivalent


def test_i_and_j_are_written_as_l():
    assert il_equivalent("GIJLNK") == re.sub(IL_PATTERN, "L", "GIJLNK") == "GLLLNK"
