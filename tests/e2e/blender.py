"""Saves room.blend: a lit box with a pillar, and every kind of script that a file can hold."""

import os

import bpy

bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.view_settings.view_transform = "Standard"
scene.view_settings.exposure = float(os.environ["EXPOSURE"])
for place, scale in [((0, 0, 1.5), (3, 2, 1.5)), ((1.25, 0.25, 1.5), (0.2, 0.2, 1.4))]:
    bpy.ops.mesh.primitive_cube_add(location=place, scale=scale)
bpy.ops.object.light_add(type="POINT", location=(-1, -0.5, 2))
lamp = bpy.context.object
lamp.data.energy, lamp.data.color = 30, (1, 0.5, 0.2)

mark = f"open({os.path.abspath('ran')!r}, 'w').close()"
script = bpy.data.texts.new("script.py")
script.write(mark)
script.use_module = True
lamp.driver_add("rotation_euler", 0).driver.expression = f"{mark} or 0"
scene.render.use_freestyle = True
freestyle = bpy.context.view_layer.freestyle_settings
freestyle.mode = "SCRIPT"
freestyle.modules.new().script = script
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("room.blend"))
