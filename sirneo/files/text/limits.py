"""What a file may hold. Each limit is far above real use, and bounds a damaged file's cost."""

FILE_BYTES = 8 * 2**30
# Real contact files unpack to 3 to 30 times their size, so only a bomb comes near this.
UNPACKING_RATIO = 500
FREELY_UNPACKED_BYTES = 64 * 2**20
LINE_BYTES = 2**20
COLUMNS = 16_384
ROWS = 500_000_000
SHEET_CELLS = 100_000_000
DECLARED_NODES = 20_000_000
NESTING = 100


def size(amount: int) -> str:
    return f"{amount / 2**30:g} GiB" if amount >= 2**30 else f"{amount / 2**20:.0f} MiB"
