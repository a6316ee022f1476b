import math

import pytest

from paleopep.formats.common.numbers import (
    AmbiguousNumberError,
    is_missing,
    number_or_nan,
    parse_number,
    parse_ungrouped,
)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        (" 0,5 ", None, 0.5),
        ("1.500", None, 1.5),
        ("1105,583", None, 1105.583),
        ("−1,2E3", None, -1200),
        ("1,234.5", None, 1234.5),
        ("1.234,5", None, 1234.5),
        ("1,234,567", None, 1234567),
        ("1\u202f234,5", None, 1234.5),
        ("1'234.5", None, 1234.5),
        ("1,500", ",", 1.5),
        ("1,500", ".", 1500),
        ("1.500", ",", 1500),
    ],
)
def test_numbers_are_read_with_either_decimal_mark(text, mark, value):
    assert parse_number(text, mark) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "1,2,3", "1,23.4", "12 kg", "١٢"])
def test_other_text_is_not_a_number(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)
    assert math.isnan(number_or_nan(text))


def test_a_comma_before_three_digits_needs_the_files_decimal_mark():
    with pytest.raises(AmbiguousNumberError):
        parse_number("1,500")
    assert math.isnan(number_or_nan("0,5", "."))


def test_programs_write_no_thousands_separator():
    assert [parse_ungrouped(text) for text in ("57,021", "57.021", "+-0.25")] == [57.021, 57.021, -0.25]


def test_missing_values():
    assert [is_missing(text) for text in (" ", "#N/A", "n. def.", "0")] == [True, True, True, False]
