"""A compiled parser for the plainest text: two unsigned decimals a line."""

import numpy as np
from numba import njit

_ZERO, _POINT, _LINE_FEED, _RETURN = b"0.\n\r"
# Up to here, digits and powers of ten are both exact as doubles, so their quotient is correctly rounded.
_MAX_DIGITS, _MAX_EXACT = 18, 2**53
_POWERS = np.array([10**power for power in range(_MAX_DIGITS + 1)], float)


@njit("i8(Array(u1, 1, 'C', readonly=True), u1, f8[:, ::1])", cache=True, nogil=True, error_model="numpy")
def parse_pairs(text: np.ndarray, delimiter: int, out: np.ndarray) -> int:
    """Fill the two rows of `out`, and return how many lines there were; or -1 for any other kind of text.

    `text` must end with a line feed, which stops the inner loops. Unsigned places need no check for a sign.
    """
    place, one, row = np.uint64(0), np.uint64(1), 0
    while place < len(text):
        if row == out.shape[1]:
            return -1
        for column in range(2):
            digits, start, n_decimals = 0, place, np.uint64(0)
            while np.uint8(text[place] - _ZERO) < 10:
                digits = 10 * digits + (text[place] - _ZERO)
                place += one
            n_whole = place - start
            if text[place] == _POINT:
                place += one
                start = place
                while np.uint8(text[place] - _ZERO) < 10:
                    digits = 10 * digits + (text[place] - _ZERO)
                    place += one
                n_decimals = place - start
            if column and text[place] == _RETURN:
                place += one
            if text[place] != (_LINE_FEED if column else delimiter):
                return -1
            if not n_whole or n_whole + n_decimals > _MAX_DIGITS or digits > _MAX_EXACT:
                return -1
            out[column, row] = digits / _POWERS[n_decimals]
            place += one
        row += 1
    return row
