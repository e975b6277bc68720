"""The installed package, as a user calls it."""

import http.server
import multiprocessing
import pickle
import sys
import threading
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import farfield

STORED = Path(__file__).parents[2] / "fixtures/databases"


def view(x, side=48):
    """A patterned wall that leans away, seen from x."""
    pose = np.eye(4)
    pose[0, 3] = x
    u, v = (np.mgrid[:side, :side][::-1] + 0.5 - side / 2) / side
    depth = (3 + 0.5 * x) / (1 - 0.5 * u)
    waves = [np.sin(3 * (x + u * depth) + turn) * np.cos(2 * v * depth) for turn in range(3)]
    rgb = (128 + 100 * np.stack(waves, -1)).astype(np.uint8)
    return farfield.Frame(
        rgb, depth, farfield.Camera(side, side, side, side, side / 2, side / 2, pose)
    )


@pytest.fixture(scope="module")
def frames():
    return [view(0.2 * step) for step in range(5)]


@pytest.fixture(scope="module")
def database(frames, tmp_path_factory):
    return farfield.encode(tmp_path_factory.mktemp("a") / "a.ffdb", frames, quality=70)


def checksum(frame):
    return zlib.crc32(frame.rgb.tobytes() + frame.depth.astype("<f4").tobytes())


@pytest.mark.parametrize("name", ["v1-lattice", "v1-capture", "v1-layered", "v2-default"])
def test_stored_databases_decode_to_their_hashes(name):
    database = farfield.open(STORED / f"{name}.ffdb")
    rows = [line.split() for line in (STORED / f"{name}.hashes").read_text().splitlines()]
    rows = [row for row in rows if row[0] != "blob"]
    assert len(rows) == database.frame_count
    for cell, image, layer, crc in rows:
        cell = tuple(map(int, cell.replace("/", ",").split(",")))
        assert cell in database and cell in database.cells()
        assert checksum(database.frame(cell, int(image), int(layer))) == int(crc, 16)


def test_a_frame_is_found_by_face_or_by_position_and_direction():
    database = farfield.open(STORED / "v2-default.ffdb")
    cell = database.cells()[3]
    frame = database.face(cell, "-z")
    assert (frame.rgb.dtype, frame.depth.dtype) == (np.uint8, np.float32)
    assert frame.rgb.shape == (frame.camera.height, frame.camera.width, 3)
    assert frame.camera.camera_to_world[:3, 2].tolist() == [0, 0, 1]
    assert checksum(database.frame_at(frame.camera.position + 0.01, (0.1, 0, -1))) == checksum(
        frame
    )
    assert checksum(database.frames(cell)[5]) == checksum(frame)
    assert (database.cameras(cell)[5].intrinsics == frame.camera.intrinsics).all()


def test_arrays_come_back_and_are_smaller_than_jpeg(frames, database):
    for number, original in enumerate(frames):
        decoded = database.frame((number, 0, 0))
        assert np.abs(decoded.rgb.astype(int) - original.rgb).mean() < 2
        assert np.allclose(decoded.depth, original.depth, rtol=0.1)
        assert (decoded.camera.camera_to_world == original.camera.camera_to_world).all()
    comparison = farfield.compare(database, frames)
    assert comparison.keys() == farfield.Comparison.__annotations__.keys()
    assert comparison["psnr_db"] == pytest.approx(database.psnr_db, abs=0.01)
    assert comparison["colour_ratio_vs_jpeg"] > 1


def test_a_psnr_is_met_and_a_wrong_scale_is_warned_of(frames, tmp_path):
    assert farfield.encode(tmp_path / "a.ffdb", frames, psnr=36).psnr_db == pytest.approx(36, abs=1)
    with pytest.warns(UserWarning, match="0.001"):
        farfield.encode(tmp_path / "b.ffdb", [replace(it, depth=it.depth * 1000) for it in frames])


def test_errors_are_ordinary_exceptions(frames, database, tmp_path):
    first, path = frames[0], tmp_path / "b.ffdb"
    for kind, phrase, call in [
        (FileNotFoundError, "b.ffdb", lambda: farfield.open(path)),
        (ValueError, "not a farfield database", lambda: farfield.open(__file__)),
        (KeyError, "9,9,9", lambda: database.frame((9, 9, 9))),
        (KeyError, "direction", lambda: database.frame_at((0, 0, 0), (0, 0, 1))),
        (ValueError, "up", lambda: database.face((0, 0, 0), "up")),
        (ValueError, "none", lambda: farfield.encode(path, [])),
        (ValueError, "quality", lambda: farfield.encode(path, frames, quality=101)),
        (TypeError, "uint8", lambda: farfield.encode(path, [replace(first, rgb=first.rgb / 255)])),
        (
            ValueError,
            "shape",
            lambda: farfield.encode(path, [replace(first, depth=first.depth[1:])]),
        ),
        (
            ValueError,
            "positive",
            lambda: farfield.encode(path, [replace(first, depth=-first.depth)]),
        ),
    ]:
        with pytest.raises(kind, match=phrase):
            call()
    assert not path.exists()


def test_a_url_is_read_while_python_serves_it():
    """The server is a thread of this process, so this ends only if the GIL is released."""
    content = (STORED / "v2-default.ffdb").read_bytes()

    class Ranges(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            part = content[first : last + 1]
            self.send_response(206)
            self.send_header(
                "Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(content)}"
            )
            self.send_header("Content-Length", str(len(part)))
            self.end_headers()
            self.wfile.write(part)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        remote = farfield.open(f"http://127.0.0.1:{server.server_port}/a.ffdb")
        local = farfield.open(STORED / "v2-default.ffdb")
        cell = remote.cells()[-1]
        assert checksum(remote.face(cell, "+x")) == checksum(local.face(cell, "+x"))
        server.shutdown()


def checksums(database):
    return [checksum(frame) for cell in database.cells() for frame in database.frames(cell)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_workers_that_are_forked_in_the_middle_of_decoding_read_the_same():
    database = farfield.open(STORED / "v2-default.ffdb", cache_bytes=0)
    expected, stop = checksums(database), threading.Event()

    def keep_decoding():
        while not stop.is_set():
            checksums(database)

    busy = threading.Thread(target=keep_decoding)
    busy.start()
    fork = multiprocessing.get_context("fork")
    workers = [
        fork.Process(target=lambda: sys.exit(checksums(database) != expected), daemon=True)
        for _ in range(6)
    ]
    for worker in workers:
        worker.start()
    stop.set()
    for worker in [busy, *workers]:
        worker.join(60)
    assert [worker.exitcode for worker in workers] == [0] * 6
    assert checksums(pickle.loads(pickle.dumps(database))) == expected
