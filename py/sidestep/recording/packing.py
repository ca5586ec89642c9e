"""Packs a sweep's arrays of float32 into few bytes, and gets every bit of them back.

Neighbouring beams are alike, so it is their differences that are kept. A real scanner also counts
in whole steps, a pattern that floats hide. So each value is split into its number of steps and a
remainder, which is then nearly always 0.
"""

import math
import zlib

import msgpack
import numpy as np
from numpy.typing import NDArray

# The steps that an RPLIDAR counts in, in radians and metres. Its decoder has a degree as a float32.
STEPS = {"angles": float(np.float32(math.radians(1))) / 2048, "ranges": 0.00025}
MOST_VALUES = 1_000_000

Numbers = NDArray[np.int32]


def pack(data: bytes, step: float) -> bytes:
    """It tries without steps too, and keeps whichever way is shortest."""
    bits = np.frombuffer(data, "<i4")
    # A beam with no return reads 0, and would make two large differences.
    is_kept = bits != 0
    bits, kept = bits[is_kept], _deflate(np.packbits(is_kept).tobytes())
    with np.errstate(all="ignore"):
        counts = np.nan_to_num(np.rint(bits.view("<f4") / np.float64(step)), posinf=0, neginf=0)
    counts = counts.clip(-1e9, 1e9).astype("<i4")
    remainders = _planes(bits - _bits_of(counts, step))
    ways = [
        (1, step, _planes(_differences(counts)), remainders),
        (1, 0.0, _planes(_differences(bits)), []),
        # Evenly spaced angles have differences that are alike too.
        (2, 0.0, _planes(_differences(_differences(bits))), []),
    ]
    return min((msgpack.packb([len(is_kept), kept, *way]) for way in ways), key=len)


def unpack(packed: bytes) -> bytes:
    """Raises `ValueError` or `TypeError` for what `pack` did not make."""
    length, kept, order, step, differences, remainders = msgpack.unpackb(packed)
    if not 0 <= length <= MOST_VALUES:
        raise ValueError(f"an array is over the limit of {MOST_VALUES:,} values")
    is_kept = np.unpackbits(_inflate(kept, (length + 7) // 8), count=length).astype(bool)
    count, bits = int(is_kept.sum()), np.zeros(length, "<i4")
    sums = _numbers(differences, count).cumsum(dtype="<i4")
    sums = sums.cumsum(dtype="<i4") if order == 2 else sums
    bits[is_kept] = _bits_of(sums, float(step)) + _numbers(remainders, count) if step else sums
    return bits.tobytes()


def _bits_of(counts: Numbers, step: float) -> Numbers:
    with np.errstate(all="ignore"):
        return (counts * step).astype("<f4").view("<i4")


def _differences(numbers: Numbers) -> Numbers:
    return np.diff(numbers, prepend=np.int32(0))


def _planes(numbers: Numbers) -> list[bytes]:
    """The lowest byte of every number, then the next, and so on. The sign becomes bit 0."""
    data = ((numbers << 1) ^ (numbers >> 31)).tobytes()
    return [_deflate(data[plane::4]) for plane in range(4)]


def _numbers(planes: list[bytes], count: int) -> Numbers:
    folded = np.stack([_inflate(plane, count) for plane in planes], 1).view("<u4").reshape(count)
    numbers: Numbers = ((folded >> 1) ^ -(folded & 1)).view("<i4")
    return numbers


def _deflate(data: bytes) -> bytes:
    return zlib.compress(data, wbits=-15)


def _inflate(packed: bytes, size: int) -> NDArray[np.uint8]:
    try:
        data = zlib.decompressobj(wbits=-15).decompress(packed, size + 1)
    except zlib.error as error:
        raise ValueError(error) from None
    if len(data) != size:
        raise ValueError("an array is not of its stated length")
    return np.frombuffer(data, np.uint8)
