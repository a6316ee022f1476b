"""Numbers as people and programs write them: either decimal mark, thousands separators, a typeset minus."""

import math
import re
from typing import Literal

DecimalMark = Literal[".", ","]

# Lower-case cells that stand for no value. The last three are MaxQuant's, in the language of Windows.
MISSING_WORDS = frozenset(
    {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "n. def.", "non numérique", "neun"}
)
# Patterns are text, in the syntax that Python and Arrow share, so that whole columns can be matched too.
NUMBER_PATTERN = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# By thousands separator: 1,234,567 and 1.234.567, with or without decimals.
GROUPED_PATTERNS = {
    ",": r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?",
    ".": r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?",
}

_NUMBER = re.compile(NUMBER_PATTERN, re.ASCII)
_GROUPED = {separator: re.compile(pattern, re.ASCII) for separator, pattern in GROUPED_PATTERNS.items()}
_FIRST_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_SPACE_IN_THOUSANDS = re.compile(r"(?<=\d)[ '’\xa0\u202f](?=\d{3}\b)")


class AmbiguousNumberError(ValueError):
    """A number such as 1,500, whose mark could part thousands or decimals."""


def is_missing(text: str) -> bool:
    """Whether a cell meant for a number is empty or says NA."""
    return text.strip().lower() in MISSING_WORDS


def is_grouped(text: str, separator: str) -> bool:
    """Whether `text` can be read as a number whose thousands are parted by `separator`, a point or comma."""
    return _GROUPED[separator].fullmatch(text) is not None


def parse_ungrouped(text: str) -> float:
    """A finite number that a program wrote with no thousands separator, so that 1,500 is 1.5.

    Raises ValueError for anything else.
    """
    # The Trans-Proteomic Pipeline has written "+-0.00".
    plain = text.strip().replace(",", ".").replace("−", "-").replace("+-", "-")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(f"'{text}' is not a number")
    return value


def parse_number(text: str, decimal_mark: DecimalMark | None = None) -> float:
    """A finite number that a person or a spreadsheet wrote, perhaps with thousands separators.

    `decimal_mark` is the file's, where that is known; the other mark can then only part thousands.
    Where it is not, 0,5 and 1.500 are decimals, and 1,500 raises AmbiguousNumberError.
    Raises ValueError for text that is not a number.
    """
    plain = _SPACE_IN_THOUSANDS.sub("", text.strip()).replace("−", "-")
    separator = "." if (decimal_mark or _own_decimal_mark(plain)) == "," else ","
    if separator in plain and not is_grouped(plain, separator):
        raise ValueError(f"'{text}' is not a number")
    return parse_ungrouped(plain.replace(separator, ""))


def number_or_nan(text: str, decimal_mark: DecimalMark | None = None) -> float:
    """As `parse_number`, but NaN for text that is not a number or is ambiguous."""
    try:
        return parse_number(text, decimal_mark)
    except ValueError:
        return math.nan


def first_number(text: str) -> float:
    """The first number in a field that a program wrote, such as "553.29 394"; NaN if there is none."""
    match = _FIRST_NUMBER.search(text)
    return float(match[0].replace(",", ".")) if match else math.nan


def _own_decimal_mark(text: str) -> DecimalMark:
    """The decimal mark that one number shows by itself."""
    if "," in text and "." in text:
        return "," if text.rindex(",") > text.rindex(".") else "."
    if text.count(",") == 1 and is_grouped(text, ","):
        raise AmbiguousNumberError(f"'{text}' could be thousands or a decimal")
    return "," if text.count(",") == 1 or text.count(".") > 1 else "."
