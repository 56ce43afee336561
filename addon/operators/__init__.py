"""The buttons, which are also the scripting interface: bpy.ops.tideloom."""

from . import choose, drop, jobs, looks, project, takes

CLASSES = tuple(cls for module in (jobs, looks, takes, project, choose, drop) for cls in module.CLASSES)
