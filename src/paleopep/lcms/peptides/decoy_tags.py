"""Telling a decoy protein by its accession."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache

from paleopep.errors import UserError

DECOY_PREFIXES = (
    *("DECOY_", "decoy_", "Decoy_", "rev_", "REV_", "Rev_", "reverse_", "Reverse_", "REVERSE_"),
    *("XXX_", "Rnd", "Random_", "###REV###", "###RND###", "#DECOY#"),
)
_USUAL_TAGS = (
    # A whole word counts anywhere, unless it is part of a real protein's name.
    r"(?<![a-z])decoy(?![-_]?receptor)",
    r"(?<![a-z])(reversed?|shuffled?|scrambled?|random(i[sz]ed)?)(?![a-z]|[-_](transcri|gyrase))",
    # A short one does not count as the start of an entry name: sp|P04618|REV_HV1H2 is a real protein.
    r"[|_](rev|rnd|xxx)_[^|]*[|_]",
    r"[-_.:](rev|rnd|xxx)(\||$)",
    r"^(rev|xxx)[-_.:|]",
)
_SEPARATORS = "-_|.:#"
_WORD = re.compile("[A-Za-z]+")
# The longest tag that is sought where no separator parts it from the accession.
_MAX_JOINED_LETTERS = 8
# Judgement: fewer proteins than this may differ by one word by chance.
_MIN_PAIRS = 3


@cache
def compile_pattern(pattern: str | None) -> re.Pattern[str]:
    """The user's pattern, or the usual tags. UserError if it is no pattern, or matches every protein."""
    try:
        compiled = re.compile(pattern or "(?i)" + "|".join(_USUAL_TAGS))
    except re.error as error:
        raise UserError(f"lcms.decoy_pattern '{pattern}' is not a regular expression: {error}.") from None
    if compiled.search(""):
        raise UserError(
            f"lcms.decoy_pattern '{pattern}' would make every protein a decoy; write \\| for a bar."
        )
    return compiled


@dataclass(frozen=True)
class DecoyTags:
    """An accession is a decoy's if it starts with one of the `prefixes`, or holds the `pattern`.

    `pattern` is a regular expression. With None, the usual tags are known anywhere in the accession.
    """

    prefixes: tuple[str, ...] = DECOY_PREFIXES
    pattern: str | None = None

    def matches(self, accession: str) -> bool:
        return accession.startswith(self.prefixes) or bool(compile_pattern(self.pattern).search(accession))


def _without_a_word(accession: str) -> Iterator[tuple[str, str]]:
    """Each way to take a tag out of an accession: a pattern that finds the tag, and what is left."""
    for word in _WORD.finditer(accession):
        before, after = accession[: word.start()], accession[word.end() :]
        left, right = before.rstrip(_SEPARATORS), after.lstrip(_SEPARATORS)
        tag = re.escape(accession[len(left) : len(accession) - len(right)])
        if not left:
            yield f"^{tag}", right
        elif not right:
            yield f"{tag}$", left
        else:
            yield from ((tag, before + right), (tag, left + after))
    for length in range(1, _MAX_JOINED_LETTERS + 1):
        if accession[:length].isalpha():
            yield "^" + accession[:length], accession[length:]


def paired_tags(accessions: Collection[str]) -> list[str]:
    """Patterns for the tags that several accessions hold which are also there without them.

    A decoy is usually named after its target, so an unknown decoy tag is among these.
    """
    known, pairs = set(accessions), defaultdict(set)
    for accession in accessions:
        for pattern, bare in _without_a_word(accession):
            if bare in known:
                pairs[pattern].add(bare)
    return sorted(pattern for pattern, bare in pairs.items() if len(bare) >= _MIN_PAIRS)
