"""Reading a database."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._frames import Camera, Frame, camera_from, frame_from
from ._native import Handle

if TYPE_CHECKING:
    from ._native import _Cell

Cell = tuple[int, ...]
"""``(i, j, k)``, or ``(i, j, k, level)`` for a sub-cell. Scattered viewpoint n is ``(n, 0, 0)``."""
Face = Literal["+x", "-x", "+y", "-y", "+z", "-z"]

CACHE_BYTES = 256 << 20

# What a forked process inherits may be in the middle of anything, so it is not even closed.
_inherited: list[Handle] = []


def _plain(cell: Sequence[int]) -> _Cell:
    if len(cell) not in (3, 4):
        raise ValueError(f"a cell is (i, j, k) or (i, j, k, level), not {cell!r}")
    return list(cell[:3]), cell[3] if len(cell) == 4 else 0


def _cell(plain: _Cell) -> Cell:
    index, level = plain
    return (*index, level) if level else tuple(index)


def _vector(name: str, value: ArrayLike) -> list[float]:
    array = np.asarray(value, np.float64)
    if array.shape != (3,) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be three finite numbers, not {value!r}")
    return [float(number) for number in array]


class Database:
    """An open database. Threads share it; a forked or unpickled one opens its file again."""

    def __init__(self, location: str | os.PathLike[str], cache_bytes: int = CACHE_BYTES) -> None:
        name = os.fspath(location)
        is_url = name.lower().startswith(("http://", "https://"))
        self._arguments = (name if is_url else os.path.abspath(name), cache_bytes)
        self._opened = (os.getpid(), Handle(*self._arguments))

    @property
    def _handle(self) -> Handle:
        if self._opened[0] != os.getpid():
            _inherited.append(self._opened[1])
            self._opened = (os.getpid(), Handle(*self._arguments))
        return self._opened[1]

    def __reduce__(self) -> tuple[type[Database], tuple[str, int]]:
        return Database, self._arguments

    def __repr__(self) -> str:
        return f"<farfield.Database of {len(self)} cells and {self.frame_count} frames>"

    def __len__(self) -> int:
        """How many cells it has."""
        return self._handle.totals()[0]

    def __contains__(self, cell: Sequence[int]) -> bool:
        return self._handle.contains(_plain(cell))

    @property
    def frame_count(self) -> int:
        """How many frames it has."""
        return self._handle.totals()[1]

    @property
    def nbytes(self) -> int:
        """The size of its file."""
        return self._handle.totals()[2]

    @property
    def psnr_db(self) -> float:
        """The fidelity of its colour, as the encoder measured it."""
        return self._handle.totals()[3]

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """The sides of a cell; None if the viewpoints are on no lattice."""
        sides = self._handle.spacing()
        return None if sides is None else tuple(sides)

    def cells(self) -> list[Cell]:
        """Every cell, in the order that is quickest to decode."""
        return [_cell(plain) for plain in self._handle.cells()]

    def nearest(self, position: ArrayLike) -> Cell:
        """The cell that holds a point or, failing that, the one with the nearest centre."""
        return _cell(self._handle.nearest(_vector("position", position)))

    def cameras(self, cell: Sequence[int]) -> list[Camera]:
        """The camera of each of a cell's images. Nothing is decoded."""
        return [camera_from(plain) for plain in self._handle.cameras(_plain(cell))]

    def face(self, cell: Sequence[int], face: Face) -> Frame:
        """One impostor or, of a capture, the picture that shows that direction."""
        return frame_from(self._handle.face(_plain(cell), face))

    def frame(self, cell: Sequence[int], image: int = 0, layer: int = 0) -> Frame:
        """A cell's image, by its place among the cell's cameras."""
        return frame_from(self._handle.frame(_plain(cell), image, layer))

    def frames(self, cell: Sequence[int]) -> list[Frame]:
        """All frames of a cell, decoded in parallel."""
        return [frame_from(plain) for plain in self._handle.frames(_plain(cell))]

    def frame_at(self, position: ArrayLike, direction: ArrayLike) -> Frame:
        """The frame of the nearest cell that shows a direction."""
        cell = self.nearest(position)
        image = self._handle.image_facing(_plain(cell), _vector("direction", direction))
        if image is None:
            raise KeyError(f"no picture of cell {cell} shows the direction {direction!r}")
        return self.frame(cell, image)


def open(location: str | os.PathLike[str], *, cache_bytes: int = CACHE_BYTES) -> Database:
    """Opens a file or an http(s) URL. Decoded frames are kept in a cache of `cache_bytes`."""
    return Database(location, cache_bytes)
