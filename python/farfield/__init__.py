"""Compressed colour-and-depth frames, with random access, as NumPy arrays.

>>> frame = farfield.open("plant.ffdb").face((2, 0, 1), "+x")
>>> frame.rgb.shape, frame.depth.shape
((512, 512, 3), (512, 512))
"""

from ._coding import Comparison, compare, encode
from ._database import Cell, Database, Face, open
from ._frames import Camera, Frame
from ._native import VERSION

__version__ = VERSION
__all__ = ["Camera", "Cell", "Comparison", "Database", "Face", "Frame", "compare", "encode", "open"]
