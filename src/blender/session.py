"""Runs inside Blender, and does as each line of JSON on standard input says.

Each reply is one line that begins with MARK, since Blender prints lines of its own.
"""

from __future__ import annotations

import json
import struct
import sys
from array import array
from typing import Any, BinaryIO

import bpy

MARK = "farfield-reply "
# Beyond these, a denoised picture and a noisy one gain little that the codec would keep.
SAMPLES_DENOISED = 32
SAMPLES_NOISY = 128
SHAPES = {"MESH", "CURVE", "SURFACE", "META", "FONT"}


def open_scene(path: str, samples: int | None, threads: int) -> dict[str, Any]:
    """Opens the file, and sets it up in memory. Lights and the view transform stay."""
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False
    bpy.ops.wm.open_mainfile(filepath=path, load_ui=False, use_scripts=False)
    import _cycles

    scene = bpy.context.scene
    render, cycles = scene.render, scene.cycles
    denoises = bool(_cycles.with_openimagedenoise)
    most = SAMPLES_DENOISED if denoises else SAMPLES_NOISY
    cycles.samples = samples or (min(cycles.samples, most) if render.engine == "CYCLES" else most)
    render.engine = "CYCLES"
    cycles.use_denoising = denoises
    if denoises:
        cycles.denoiser = "OPENIMAGEDENOISE"
    cycles.use_animated_seed = False
    cycles.time_limit = 0
    render.threads_mode, render.threads = "FIXED", threads
    render.use_persistent_data = True

    # The compositor can write files and Freestyle can run scripts. All of these would also differ
    # from face to face, or from cell to cell.
    render.use_compositing = render.use_sequencer = render.use_freestyle = False
    render.use_motion_blur = render.use_border = render.use_stamp = render.use_multiview = False
    render.film_transparent = False
    render.dither_intensity = 0
    render.resolution_percentage = 100
    render.pixel_aspect_x = render.pixel_aspect_y = 1
    scene.timeline_markers.clear()
    layer = bpy.context.view_layer
    for other in scene.view_layers:
        other.use = other == layer
    render.use_single_layer = False
    layer.samples = 0
    layer.use_pass_z = True
    layer.cycles.use_denoising = denoises

    marks = [it for it in scene.objects if it.type in ("LIGHT", "CAMERA") and not it.hide_render]
    beacons = [list(it.matrix_world.translation) for it in marks]
    scene.camera = bpy.data.objects.new("farfield", bpy.data.cameras.new("farfield"))
    scene.collection.objects.link(scene.camera)
    return {
        "version": bpy.app.version_string,
        "samples": cycles.samples,
        "denoises": denoises,
        "metres_per_unit": scene.unit_settings.scale_length,
        "beacons": beacons,
        "missing": [image.filepath for image in bpy.data.images if is_missing(image)],
    }


def is_missing(image: Any) -> bool:
    return bool(image.users and image.source == "FILE" and not image.size[0])


def is_solid(thing: Any) -> bool:
    """Whether it has a surface that a camera sees. Fog has none."""
    if thing.type not in SHAPES or thing.hide_render or not thing.visible_camera:
        return False
    trees = [slot.material and slot.material.node_tree for slot in thing.material_slots]
    outputs = [tree and tree.get_output_node("CYCLES") for tree in trees]
    return not outputs or any(not it or it.inputs["Surface"].is_linked for it in outputs)


def write_mesh(out: BinaryIO, thing: Any) -> None:
    mesh = thing.to_mesh()
    positions, corners = array("f"), array("i")
    if mesh:
        mesh.calc_loop_triangles()
        positions = array("f", bytes(12 * len(mesh.vertices)))
        corners = array("i", bytes(12 * len(mesh.loop_triangles)))
        mesh.vertices.foreach_get("co", positions)
        mesh.loop_triangles.foreach_get("vertices", corners)
    out.write(struct.pack("=II", len(positions), len(corners)))
    out.write(positions.tobytes() + corners.tobytes())
    thing.to_mesh_clear()


def export_shapes(path: str) -> None:
    """Writes each placement: a mesh's number, the mesh itself if it is new, and a matrix."""
    numbers: dict[int, int] = {}
    with open(path, "wb") as out:
        for instance in bpy.context.evaluated_depsgraph_get().object_instances:
            thing = instance.object
            if not instance.show_self or not is_solid(thing):
                continue
            key = thing.data.as_pointer()
            is_new = key not in numbers
            out.write(struct.pack("=I", numbers.setdefault(key, len(numbers))))
            if is_new:
                write_mesh(out, thing)
            columns = instance.matrix_world.transposed()
            out.write(struct.pack("=16f", *(value for column in columns for value in column)))


def save(path: str, file_format: str, media_type: str, bits: str) -> None:
    scene = bpy.context.scene
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = media_type
    settings.file_format = file_format
    settings.color_mode, settings.color_depth = "RGB", bits
    if file_format != "PNG":
        settings.exr_codec = "ZIP"
    bpy.data.images["Render Result"].save_render(path, scene=scene)


def render_view(
    size: list[int], focal: float, columns: list[list[float]], colour: str, depth: str
) -> None:
    """Renders one pinhole view, whose focal length is in pixels."""
    from mathutils import Matrix

    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.camera.matrix_world = Matrix(columns).transposed()
    lens, metre = scene.camera.data, 1 / scene.unit_settings.scale_length
    lens.sensor_fit = "HORIZONTAL"
    lens.lens = lens.sensor_width * focal / size[0]
    lens.clip_start, lens.clip_end = 0.005 * metre, 1e5 * metre
    bpy.ops.render.render()
    save(colour, "PNG", "IMAGE", "8")
    save(depth, "OPEN_EXR_MULTILAYER", "MULTI_LAYER_IMAGE", "32")


def main() -> None:
    commands: dict[str, Any] = {"open": open_scene, "shapes": export_shapes, "render": render_view}
    for line in sys.stdin.buffer:
        name, arguments = json.loads(line)
        try:
            reply = {"Ok": commands[name](**arguments)}
        except Exception as error:  # noqa: BLE001 - whatever it is, the caller reports it.
            reply = {"Err": str(error).strip() or type(error).__name__}
        sys.stdout.write(f"\n{MARK}{json.dumps(reply)}\n")
        sys.stdout.flush()


main()
