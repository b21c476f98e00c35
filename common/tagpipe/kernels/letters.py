"""Work on the characters of UTF-8 strings."""

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Ints
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.tokens import Cells
from tagpipe.kernels.writing import put_cell


@step
def starts_character(byte: int) -> bool:
    return byte & 0xC0 != 0x80


@step
def read_character(data: Bytes, position: int) -> tuple[int, int]:
    """The code point here, and the position after it."""
    lead = int(np.int64(data[position]))
    if lead < 0x80:
        return lead, position + 1
    length = 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4
    point = lead & (0x7F >> length)
    for offset in range(1, length):
        point = point << 6 | data[position + offset] & 0x3F
    return point, position + length


@kernel
def find_characters(cells: Cells) -> Flags:
    """Whether each code point occurs, up to the highest that does."""
    occurs, highest = np.zeros(0x110000, np.bool_), 0
    for cell in range(len(cells.starts)):
        position = int(np.int64(cells.starts[cell]))
        while position < cells.ends[cell]:
            point, position = read_character(cells.data, position)
            occurs[point] = True
            highest = max(highest, point)
    return occurs[: highest + 1]


@kernel
def replace_characters(cells: Cells, choice: Ints, images: Cells, squeeze: bool) -> Cells:
    """Write each character as images[choice[code point]]; `squeeze` drops repeats of an image."""
    longest = 1
    for image in range(len(images.starts)):
        longest = max(longest, images.ends[image] - images.starts[image])
    total = 0
    for cell in range(len(cells.starts)):
        total += cells.ends[cell] - cells.starts[cell]
    out, size = np.empty(total * longest, np.uint8), 0
    starts, ends = np.empty_like(cells.starts), np.empty_like(cells.ends)
    for cell in range(len(starts)):
        starts[cell] = size
        position, previous = int(np.int64(cells.starts[cell])), -1
        while position < cells.ends[cell]:
            point, position = read_character(cells.data, position)
            if not (squeeze and choice[point] == previous):
                size = put_cell(out, size, images, choice[point])
            previous = choice[point]
        ends[cell] = size
    return Cells(out[:size], starts, ends)


@kernel
def take_affixes(cells: Cells, length: int, at_end: bool) -> Cells:
    """The first or last `length` characters of each string."""
    starts, ends = cells.starts.copy(), cells.ends.copy()
    for cell in range(len(starts)):
        start, end, taken = starts[cell], ends[cell], 0
        for offset in range(end - start):
            position = end - 1 - offset if at_end else start + offset
            taken += starts_character(cells.data[position])
            if at_end and taken == length:
                starts[cell] = position
                break
            if taken > length:
                ends[cell] = position
                break
    return Cells(cells.data, starts, ends)
