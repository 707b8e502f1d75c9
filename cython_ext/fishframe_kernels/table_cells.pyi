import numpy as np
from numpy.typing import NDArray

def count(text: str, character: str) -> int: ...
def cut(
    text: bytes,
    position: int,
    delimiter: int,
    headings: list[bytes],
    starts: NDArray[np.uint32],
    lengths: NDArray[np.uint8],
    lines: NDArray[np.uint32],
) -> int: ...
def number_cells(
    text: bytes,
    starts: NDArray[np.uint32],
    lengths: NDArray[np.uint8],
    by_shape: bool,
    codes: NDArray[np.int32],
    first_rows: NDArray[np.int32],
    is_repeated: NDArray[np.uint8],
) -> int: ...
def read_numbers(
    text: bytes,
    starts: NDArray[np.uint32],
    lengths: NDArray[np.uint8],
    is_wanted: NDArray[np.uint8],
    numbers: NDArray[np.float64],
) -> None: ...
