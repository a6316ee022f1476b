"""How large an input may be. Each limit lies well above real use; docs/inputs.md lists them."""

from pathlib import Path

from paleopep.errors import UserError

MB = 2**20

MAX_POINTS = 10_000_000
MAX_SPECTRA_IN_FILE = 100_000
MAX_TABLE_ROWS = 1_000_000
MAX_TABLE_CELLS = 10_000_000
MAX_FASTA_ENTRIES = 5_000_000
MAX_SETTINGS_VALUES = 100_000
MAX_SETTINGS_DEPTH = 50
MAX_XML_DEPTH = 100

MAX_SETTINGS_BYTES = 1 * MB
MAX_TABLE_BYTES = 128 * MB
MAX_SPECTRUM_BYTES = 256 * MB
MAX_TEXT_BYTES = 1024 * MB
MAX_FASTA_BYTES = 2048 * MB
MAX_STREAM_BYTES = 256 * 1024 * MB

# Spectra and tables shrink 2-30 times when packed, and deflate can reach 1,000. Small files are exempt.
MAX_PACKING_RATIO = 200
_RATIO_APPLIES_FROM_BYTES = 32 * MB


def check_count(count: int, limit: int, what: str, name: str | Path) -> None:
    if count > limit:
        raise UserError(f"{name} holds more than {limit:,} {what}, which is the limit.")


def check_size(n_bytes: int, limit_bytes: int, name: str | Path) -> None:
    if n_bytes > limit_bytes:
        raise UserError(f"{name} is larger than {limit_bytes // MB:,} MB, the limit for this kind of file.")


def check_packing(unpacked_bytes: int, packed_bytes: int, name: str | Path) -> None:
    if unpacked_bytes > max(_RATIO_APPLIES_FROM_BYTES, MAX_PACKING_RATIO * packed_bytes):
        raise UserError(
            f"{name} unpacks to more than {MAX_PACKING_RATIO} times its size, which is the limit; "
            "if it is real data, unpack it first."
        )
