"""A frame and its camera."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ._native import _Camera, _Frame


@dataclass(frozen=True, eq=False)
class Camera:
    """A pinhole with X right and Y up, which looks along -Z.

    Pixel (c, r) at depth z is at ``z * ((c + 0.5 - cx) / fx, -(r + 0.5 - cy) / fy, -1)``.
    A pose in OpenCV's axes becomes ``pose @ np.diag([1, -1, -1, 1])``.
    """

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    camera_to_world: NDArray[np.float64]
    """Of shape (4, 4)."""

    @property
    def intrinsics(self) -> NDArray[np.float64]:
        """The camera matrix, of shape (3, 3)."""
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]], np.float64)

    @property
    def position(self) -> NDArray[np.float64]:
        """Where the eye is."""
        return np.asarray(self.camera_to_world, np.float64)[:3, 3]


@dataclass(frozen=True, eq=False)
class Frame:
    """What a camera saw. The top row comes first."""

    rgb: NDArray[np.uint8]
    """sRGB, of shape (height, width, 3)."""
    depth: NDArray[np.float32]
    """Along the view axis in world units, of shape (height, width); 0 where there is no surface."""
    camera: Camera


def camera_from(plain: _Camera) -> Camera:
    (width, height), (fx, fy, cx, cy), rows = plain
    return Camera(width, height, fx, fy, cx, cy, np.array([*rows, [0, 0, 0, 1]], np.float64))


def frame_from(plain: _Frame) -> Frame:
    return Frame(plain[0], plain[1], camera_from(plain[2]))


def plain_frame(frame: Frame, number: int) -> _Frame:
    """Checks a frame of the caller's, which messages call by its `number`."""
    camera, rgb = frame.camera, np.ascontiguousarray(frame.rgb)
    depth = np.ascontiguousarray(frame.depth, np.float32)
    pose = np.asarray(camera.camera_to_world, np.float64)
    if rgb.dtype != np.uint8:
        raise TypeError(f"frame {number}: rgb is {rgb.dtype}, but must be uint8")
    size = (camera.height, camera.width)
    for name, found, wanted in [
        ("rgb", rgb.shape, (*size, 3)),
        ("depth", depth.shape, size),
        ("camera_to_world", pose.shape, (4, 4)),
    ]:
        if found != wanted:
            raise ValueError(f"frame {number}: {name} has the shape {found}, but needs {wanted}")
    if not np.allclose(pose[3], [0, 0, 0, 1]) or not abs(np.linalg.det(pose)) > 1e-9:
        raise ValueError(f"frame {number}: camera_to_world is no pose; is it transposed?")
    if not ((depth >= 0) & np.isfinite(depth)).all():
        raise ValueError(f"frame {number}: depth must be finite and positive, or 0 for no surface")
    lens = [camera.fx, camera.fy, camera.cx, camera.cy]
    return rgb, depth, ([camera.width, camera.height], lens, pose[:3].tolist())
