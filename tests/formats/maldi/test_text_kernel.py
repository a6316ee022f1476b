import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.formats.maldi.even_text import _parse_with_arrow, _parse_with_kernel
from paleopep.formats.maldi.text_layout import TextLayout

PLAIN = TextLayout(0, "\t", ".", 2, (0, 1), False)
NUMBERS = st.from_regex(r"[0-9]{4,6}(\.[0-9]{0,9})?", fullmatch=True)


@given(st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1), st.sampled_from(["\n", "\r\n"]))
def test_numbers_are_those_of_float(rows, end):
    text = f"intensity,mz{end}" + "".join(f"{a},{b}{end}" for a, b in rows)
    mz, intensity = _parse_with_kernel(text.encode(), TextLayout(1, ",", ".", 2, (1, 0), True))
    assert list(zip(intensity, mz, strict=True)) == [(float(a), float(b)) for a, b in rows]


@pytest.mark.parametrize(
    "line",
    [
        "1000.5\t-1\n",
        "1e3\t10000\n",
        "1000.5\n",
        "1000.5\t\n",
        "1000\t2\t3\n",
        "1000.5\t2",
        "\n",
        "1.2.3\t4\n",
        "1000.1234567890123\t1\n",
        "1\t18446744073709551617\n",
        "1\t2\n" * 50,
    ],
)
def test_anything_else_is_left_to_the_other_parsers(line):
    assert _parse_with_kernel(f"999.125\t17\n{line}".encode(), PLAIN) is None


def test_real_files_give_the_same_bits_as_pyarrow(shared):
    for file in (shared / "data/maldi/parchment").iterdir():
        data = file.read_bytes()
        assert np.array_equal(_parse_with_kernel(data, PLAIN), _parse_with_arrow(data, PLAIN))
