"""The chooser's operator, which holds an editor's main region while the sidebar stays live, and its tools."""

from typing import Any

import bpy
from bpy import props

from .. import activity, choice, fields, handlers
from ..chooser import overlay, region
from ..chooser.canvas import Canvas
from ..tasks import SYNTH
from .base import Action, Returned

# Each with its label, what to do with it, and its icon.
TOOLS = {
    "box": ("Box", "Drag a box round the texture, or drag a corner of it", "SELECT_SET"),
    "corners": (
        "Corners",
        "Drag four corners onto a rectangle of the surface, to remove its perspective",
        "MOD_LATTICE",
    ),
    "mask": ("Paint", "Paint over the texture. Hold Ctrl to erase, and turn the wheel to size the brush", "BRUSH_DATA"),
    "point": ("Pick", "Click the texture that Automatic is to take", "EYEDROPPER"),
    "guide": ("Shape", "Paint the shape that the result is to have. Hold Ctrl to erase", "MESH_TORUS"),
}
_BRUSHES = ("mask", "guide")
_WHEEL = {"WHEELUPMOUSE": 1.15, "WHEELDOWNMOUSE": 1 / 1.15}
_STEPS = {"LEFT_ARROW": -1, "RIGHT_ARROW": 1}


@fields.with_properties(
    {
        "tool": props.EnumProperty(
            name="Tool",
            items=[(name, *each, number) for number, (name, each) in enumerate(TOOLS.items())],
            update=lambda tools, context: activity.redraw(everywhere=True),
        ),
        "radius": props.FloatProperty(
            name="Brush", description="The brush's radius", default=40, min=2, max=400, precision=0, subtype="PIXEL"
        ),
        "erases": props.BoolProperty(name="Erase", description="Take away from what is marked, as holding Ctrl does"),
    }
)
class TideloomChooser(bpy.types.PropertyGroup):
    pass


def tools_for(settings: Any) -> list[str]:
    is_texture = settings.task == SYNTH.name
    has = {
        "mask": choice.mask_option(settings),
        "point": is_texture,
        "guide": is_texture and "guide" in SYNTH.in_use(settings.synth),
    }
    return [name for name in TOOLS if has.get(name, True)]


class _Session:
    """The chooser while it is open. It keeps no datablock, since undo goes on working."""

    def __init__(self, context: Any, canvas: Canvas) -> None:
        self.canvas, self.uid, self.area = canvas, context.object.session_uid, context.area.as_pointer()
        self.mouse: region.Point = (0, 0)
        self.dragging, self._running = "", activity.current
        self.end: int | None = None
        self._overlay, self._space = overlay.Overlay(), type(context.space_data)
        self._handler = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        self._had_gizmos = getattr(context.space_data, "show_gizmo", None)
        self._show_gizmos(False)
        canvas.shot.is_held = True

    def settings(self, context: Any) -> Any:
        """Return the object's settings with the canvas brought up to date, or None if the chooser is to close."""
        target, tool = context.object, context.window_manager.tideloom_chooser.tool
        if not (target and target.session_uid == self.uid and region.shot_of(target.tideloom) is self.canvas.shot):
            return None
        if activity.current not in (None, self._running):
            # The artist has pressed the button, and will want to see what it makes.
            return None
        self.canvas.tool = tool if tool in tools_for(target.tideloom) else "box"
        return target.tideloom

    def close(self) -> None:
        self._space.draw_handler_remove(self._handler, "WINDOW")
        self._show_gizmos(self._had_gizmos)
        self.canvas.shot.is_held = False
        activity.redraw(everywhere=True)

    def _show_gizmos(self, is_on: bool | None) -> None:
        for area in activity.areas():
            if area.as_pointer() == self.area and area.type == "VIEW_3D":
                area.spaces.active.show_gizmo = is_on  # type: ignore[union-attr]

    def _draw(self) -> None:
        context: Any = bpy.context
        if context.area.as_pointer() == self.area and (settings := self.settings(context)):
            radius = context.window_manager.tideloom_chooser.radius * overlay.ui_scale()
            brush = (self.mouse, radius) if self.canvas.tool in _BRUSHES else None
            self._overlay.draw(context, self.canvas, settings, f"{TOOLS[self.canvas.tool][1]}.", brush)


session: _Session | None = None


def close(*_: object) -> None:
    global session
    if session:
        session.close()
    session = None


class TIDELOOM_OT_choose(bpy.types.Operator):
    bl_idname = "tideloom.choose"
    bl_label = "Choose"
    bl_description = "Show the footage, to drag or paint the region and to scrub the range. Enter or Esc closes it"

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("There is no footage to show yet")
        is_editor = context.area and context.area.type in ("VIEW_3D", "NODE_EDITOR")
        shot = region.shot_of(context.object.tideloom) if is_editor and context.object else None
        return shot is not None and shot.picture is not None

    def invoke(self, context: Any, event: Any) -> Returned:
        global session
        if session or not (shot := region.shot_of(context.object.tideloom)):
            close()
            return {"CANCELLED"}
        region.forget_masks()
        session = self._own = _Session(context, Canvas(shot))
        shot.ask(shot.time)
        context.window_manager.modal_handler_add(self)
        activity.redraw(everywhere=True)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        if session is self._own:
            close()

    def modal(self, context: Any, event: Any) -> Returned:
        own, area = self._own, context.area
        is_open = session is own and area and area.type in ("VIEW_3D", "NODE_EDITOR")
        if not (is_open and (settings := own.settings(context))):
            self.cancel(context)
            return {"CANCELLED", "PASS_THROUGH"}
        main = next(each for each in area.regions if each.type == "WINDOW")
        own.mouse = (event.mouse_x - main.x, event.mouse_y - main.y)
        is_over = _is_over(main, event) and not any(
            _is_over(each, event) for each in area.regions if overlay.covers(each, main)
        )
        is_shortcut = event.type in ("Z", "S") and (event.ctrl or event.oskey)
        if not own.dragging and (not is_over or is_shortcut or event.type.startswith(("TIMER", "WINDOW"))):
            return {"PASS_THROUGH"}
        if event.value == "PRESS" and event.type in ("ESC", "RET", "NUMPAD_ENTER"):
            close()
            return {"FINISHED"}
        self._act(context, event, settings, overlay.Layout.of(area, own.canvas.size(settings)))
        main.tag_redraw()
        return {"RUNNING_MODAL"}

    def _act(self, context: Any, event: Any, settings: Any, layout: overlay.Layout) -> None:
        own, tools = self._own, context.window_manager.tideloom_chooser
        canvas, at = own.canvas, layout.to_picture(own.mouse)
        if event.type == "LEFTMOUSE" and event.value == "PRESS":
            grip = 2.5 * overlay.HANDLE * overlay.ui_scale()
            if own.mouse[1] < layout.strip[1] + grip / 2 and canvas.tool != "guide":
                away = [
                    abs(layout.x_of(each, canvas.shot.count) - own.mouse[0])
                    for each in region.frames(settings, canvas.shot.count)
                ]
                own.dragging, own.end = "time", away.index(min(away)) if min(away) <= grip else None
            else:
                own.dragging, reach = "picture", tools.radius * overlay.ui_scale() if canvas.tool in _BRUSHES else grip
                canvas.press(settings, at, reach / layout.zoom, erases=tools.erases != event.ctrl)
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE" and own.dragging:
            if own.dragging == "picture" or canvas.span:
                canvas.release(settings)
                bpy.ops.ed.undo_push(message="Choose Footage")
            own.dragging = ""
            activity.redraw()
        elif event.type == "MOUSEMOVE" and own.dragging == "picture":
            canvas.drag(settings, at)
        elif event.type in _WHEEL:
            tools.radius *= _WHEEL[event.type]
        elif event.type in _STEPS and event.value == "PRESS":
            canvas.scrub(settings, canvas.shot.time + 1 + _STEPS[event.type])
        if own.dragging == "time":
            canvas.scrub(settings, layout.frame_at(own.mouse[0], canvas.shot.count), own.end)


def _is_over(place: Any, event: Any) -> bool:
    return bool(0 <= event.mouse_x - place.x < place.width and 0 <= event.mouse_y - place.y < place.height)


class TIDELOOM_OT_clear_choice(Action):
    bl_idname = "tideloom.clear_choice"
    bl_label = "Clear"
    bl_description = "Forget the region and the range, or with the Shape tool, the shape"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.object is not None

    def act(self, context: Any) -> None:
        if session and session.canvas.tool == "guide":
            choice.write_mask(context.object.tideloom, "guide", None)
        else:
            choice.clear(context.object.tideloom)
        activity.redraw(everywhere=True)


CLASSES = (TideloomChooser, TIDELOOM_OT_choose, TIDELOOM_OT_clear_choice)
# Otherwise the file would keep the gizmos hidden.
_HANDLERS: handlers.Handlers = {"save_pre": close}


def register() -> None:
    handlers.add(_HANDLERS)
    bpy.types.WindowManager.tideloom_chooser = props.PointerProperty(type=TideloomChooser)  # type: ignore[attr-defined]


def unregister() -> None:
    handlers.remove(_HANDLERS)
    close()
    del bpy.types.WindowManager.tideloom_chooser  # type: ignore[attr-defined]
