"""The live inputs of the looks. Each is declared once here. All but two are sockets of the look's node."""

from dataclasses import dataclass
from typing import Any

from .graph import Graph, Wire

PLACING, TIME, SURFACE = "Placing", "Time", "Surface"
# These are custom properties of the material: see clock.py.
ON_MATERIAL = ("Speed", "Phase")
_FAR = 1e6


@dataclass(frozen=True)
class Control:
    """kind: of its socket, with a subtype after a colon. needs: what a result must have for it to have an effect."""

    section: str
    default: Any
    tooltip: str
    low: float = 0.0
    high: float = 1.0
    kind: str = "Float:FACTOR"
    needs: str = ""


def _amount(section: str, default: float, tooltip: str, high: float, needs: str = "", low: float = 0) -> Control:
    return Control(section, default, tooltip, low, high, "Float", needs)


CONTROLS = {
    "Size": _amount(PLACING, 1.0, "The width of one tile: in metres, or in UVs if it follows them", _FAR, low=1e-4),
    "Direction": Control(PLACING, 0.0, "Turn the texture", -_FAR, _FAR, "Float:ANGLE"),
    "Break Up": Control(PLACING, 0.0, "Hide the repetition, by shuffling this share of the surface", needs="tiling"),
    "Speed": _amount(TIME, 1.0, "1 is the footage's pace", 100, "time", -100),
    "Phase": _amount(TIME, 0.0, "Play this many frames ahead", _FAR, "time", -_FAR),
    "Stagger": Control(TIME, 0.0, "How far apart in time copies of the object play", needs="stagger"),
    "Current": _amount(TIME, 0.5, "Metres a second, where the flow is at its fastest", 100, low=-100),
    "Flow Map": Control(TIME, (0.5, 0, 0, 1), "Red flows along X and green along Y, and 0.5 is still", kind="Color"),
    "Tint": Control(SURFACE, (1, 1, 1, 1), "Multiplies the colour", kind="Color"),
    "Relief": _amount(SURFACE, 1.0, "How steep the bumps or waves are", 10, "relief"),
    "Roughness": Control(SURFACE, 0.7, "How blurred reflections are"),
    "Pattern": Control(SURFACE, 1.0, "How much of the footage's picture shows in the water, seen from above"),
    "Foam": Control(SURFACE, 0.5, "How much of the footage's brightest parts is foam"),
    "Clarity": Control(SURFACE, 0.0, "How well what is under the water shows"),
    "Displacement": _amount(SURFACE, 0.0, "Move the vertices of a fine mesh. 1 is the waves' height", 10, "height"),
    "Glow": _amount(SURFACE, 1.0, "How bright it looks", 1000),
    "Light": _amount(SURFACE, 6.0, "How much brighter it is to its surroundings than it looks", 1000),
    "Density": _amount(SURFACE, 1.0, "How much it hides of what is behind it", 100),
    "Edge Fade": Control(SURFACE, 0.15, "The share of the height over which the top fades. The base takes less"),
    "Side Fade": Control(SURFACE, 0.12, "The share of the width over which each side fades"),
    "Contrast": _amount(SURFACE, 1.0, "How much darker it is between the bright lines", 10),
}


@dataclass(frozen=True)
class Input:
    """A control of one material. `layout.prop(holder, path, text=name)` draws it."""

    name: str
    holder: Any

    @property
    def path(self) -> str:
        return f'["{self.name}"]' if self.name in ON_MATERIAL else "default_value"

    @property
    def is_linked(self) -> bool:
        """Whether a node feeds it, so that its own value does not count."""
        return bool(getattr(self.holder, "is_linked", False))

    @property
    def value(self) -> Any:
        return self.holder.path_resolve(self.path)

    def set(self, value: Any) -> None:
        if self.name in ON_MATERIAL:
            self.holder[self.name] = float(value)
            self.holder.update_tag()
        else:
            self.holder.default_value = value


def declare(graph: Graph, names: tuple[str, ...], defaults: dict[str, Any]) -> dict[str, Wire]:
    """Give a group these inputs, in sections."""
    wires = {}
    for section in (PLACING, TIME, SURFACE):
        members = {name: each for name, each in CONTROLS.items() if name in names and each.section == section}
        if members:
            panel = graph.tree.interface.new_panel(section)
            for name, control in members.items():
                kind, _, subtype = control.kind.partition(":")
                own = {"description": control.tooltip, "default_value": defaults.get(name, control.default)}
                if kind == "Float":
                    own |= {"min_value": control.low, "max_value": control.high, "subtype": subtype or "NONE"}
                wires[name] = graph.input(name, kind, parent=panel, **own)
    return wires
