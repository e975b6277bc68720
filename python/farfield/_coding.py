"""Writing a database, and measuring one."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Iterable
from typing import Literal, TypedDict, cast

from ._database import Database
from ._frames import Frame, plain_frame
from ._native import Originals


class Comparison(TypedDict):
    """The keys of ``farfield compare --json``."""

    frames: int
    psnr_db: float
    worst_frame_psnr_db: float
    bytes: int
    colour_bytes: int
    depth_bytes: int
    jpeg_bytes: int
    jpeg_psnr_db: float
    jpeg_quality: float
    jpeg_chroma: str
    raw_bytes: int
    ratio_vs_jpeg: float
    colour_ratio_vs_jpeg: float
    ratio_vs_raw: float
    depth_within_1px: float
    depth_baseline: float


def _originals(frames: Iterable[Frame], up: str | None = None) -> Originals:
    return Originals.of_arrays([plain_frame(it, number) for number, it in enumerate(frames)], up)


def encode(
    path: str | os.PathLike[str],
    frames: Iterable[Frame],
    *,
    quality: float | None = None,
    psnr: float | None = None,
    profile: Literal["intra", "paper", "default", "compact"] = "default",
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None,
) -> Database:
    """Writes a database, and opens it. It warns if neighbouring frames disagree.

    Cube maps on a lattice become its cells, and other viewpoints are numbered in order.
    `quality` is from 1 to 100, and 50 if not given; `psnr` finds it by trial instead.
    `up` is the axis that points up for a walk.
    """
    if psnr is not None and (quality is not None or not 0 < psnr < math.inf):
        raise ValueError("give either a quality, or a psnr above 0")
    originals = _originals(frames, up)
    for message in originals.warnings():
        warnings.warn(message, stacklevel=2)
    originals.encode(path, profile, quality, psnr)
    return Database(path)


def compare(database: Database, originals: Iterable[Frame] | str | os.PathLike[str]) -> Comparison:
    """Sets a database's size against one JPEG a frame, at equal PSNR.

    `originals` are the frames that were encoded, or the path of the capture that holds them.
    """
    handle = database._handle
    if isinstance(originals, str | os.PathLike):
        source = Originals.of_files(originals, handle)
    else:
        source = _originals(originals)
    return cast(Comparison, json.loads(source.compare(handle)))
