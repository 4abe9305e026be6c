"""Stored vectors as NumPy arrays, and back. NumPy is imported only when one of these is called."""
from __future__ import annotations

import struct
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

# Format mark, element type and descriptor, length - 1, tag: see docs/formats.md.
_HEADER = struct.Struct("<BBHI")
_FORMAT_MARK = 0xE1
_ELEMENT_SHIFT = 5
_MAX_VALUES = 65536
_U8, _F32, _BITS, _SPARSE, _POINTS = range(1, 6)
_STORED_AS: dict[int, Any] = {
    _U8: "u1", _F32: "<f4", _BITS: "u1", _SPARSE: [("key", "<u8"), ("value", "<f4")],
    _POINTS: "<f4",
}


def _read_header(caller: str, vector: bytes) -> tuple[int, int]:
    """The element type and the length, once they are known to fit the payload."""
    if not isinstance(vector, (bytes, bytearray, memoryview)):
        raise TypeError(f"{caller}: got {type(vector).__name__}, expected a vector's bytes")
    if len(vector) > _HEADER.size:
        mark, kind, last, _ = _HEADER.unpack_from(vector)
        element, length, size = kind >> _ELEMENT_SHIFT, last + 1, len(vector) - _HEADER.size
        fits = {_U8: size == length, _F32: size == 4 * length, _BITS: size == (length + 7) // 8,
                _SPARSE: size == 12 * length, _POINTS: size % (4 * length) == 0}
        if mark == _FORMAT_MARK and fits.get(element):
            return element, length
    raise ValueError(f"{caller}: these bytes are not a vector that this version of texsim reads; "
                     "pass the result of a function such as gabor_embed or texsim_vec")


def to_numpy(vector: bytes) -> NDArray[Any]:
    """A copy of a vector's values: uint8, float32 or, for bits, bool.

    A point set has a row for each point. A sparse vector has the fields `key` and `value`.
    """
    import numpy as np

    element, length = _read_header("texsim.to_numpy", vector)
    values: NDArray[Any] = np.frombuffer(vector, _STORED_AS[element], offset=_HEADER.size).copy()
    if element == _BITS:
        return np.unpackbits(values, count=length).astype(bool)
    return values.reshape(-1, length) if element == _POINTS else values


def _payload(values: NDArray[Any], element: int) -> bytes:
    import numpy as np

    def require(holds: object, what: str) -> None:
        if not holds:
            raise ValueError(f"texsim.from_numpy: every value must be {what}")

    if element == _BITS:
        require(np.isin(values, (0, 1)).all(), "0 or 1 in a bit vector")
        return np.packbits(values.astype(bool)).tobytes()
    if element == _U8:
        require(np.isin(values, np.arange(256)).all(),
                "a whole number from 0 to 255 in a u8 vector; round them first")
        return values.astype("u1").tobytes()
    with np.errstate(over="ignore"):
        floats = values.astype("<f4")
    require(np.isfinite(floats).all(), "finite as a 32-bit float")
    return floats.tobytes()


def from_numpy(array: ArrayLike, like: bytes | None = None) -> bytes:
    """A vector to store or search with: u8 from uint8, bits from bool, f32 from other numbers.

    A two-dimensional array gives a point set. The result compares only with other vectors of the
    user's own, unless `like` gives a stored vector whose descriptor and element type it takes.
    """
    import numpy as np

    values = np.asarray(array)
    if values.dtype.kind not in "buif":
        raise TypeError(f"texsim.from_numpy: got {values.dtype} values, expected real numbers")
    if values.ndim not in (1, 2) or values.size == 0 or values.shape[-1] > _MAX_VALUES:
        raise ValueError(f"texsim.from_numpy: got the shape {values.shape}, expected 1 to "
                         f"{_MAX_VALUES} values, or one such row for each point")
    if like is None:
        element = _POINTS if values.ndim == 2 else {"B": _U8, "?": _BITS}.get(
            values.dtype.char, _F32)
        header = _HEADER.pack(_FORMAT_MARK, element << _ELEMENT_SHIFT, values.shape[-1] - 1, 0)
        return header + _payload(values, element)
    element, length = _read_header("texsim.from_numpy", like)
    if element == _SPARSE:
        raise ValueError("texsim.from_numpy: `like` is sparse, and only emd_embed makes those")
    if values.shape[-1] != length or (values.ndim == 2) != (element == _POINTS):
        raise ValueError(f"texsim.from_numpy: got the shape {values.shape}, but `like` has "
                         f"{to_numpy(like).shape}")
    return bytes(like[:_HEADER.size]) + _payload(values, element)
