"""The looks. Each is one node group of ordinary nodes, which is the artist's to edit once it is built."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from . import shading, texture
from .graph import Graph, Node
from .inputs import declare
from .owned import LOOK

# Copies of a card differ by their objects' random numbers, and the cards of one object by this attribute.
CARD_PHASE = "tideloom_phase"
_COMMON = ("Size", "Direction", "Break Up", "Tint")
_WATER = ("Relief", "Roughness", "Pattern", "Foam", "Clarity", "Displacement")
_CARD = ("Stagger", "Density", "Edge Fade", "Side Fade")
_RELIEF = ("normal", "height")


@dataclass(frozen=True)
class Look:
    """own: its controls beside those that all have. maps: those that it uses beside the colour.

    is_blended: whether EEVEE is to blend its transparency, and not dither it.
    """

    shade: Callable[[Graph, shading.Inputs, Node], dict[str, Any]]
    own: tuple[str, ...]
    defaults: dict[str, Any] = field(default_factory=dict)
    maps: tuple[str, ...] = ()
    is_blended: bool = False

    @property
    def is_card(self) -> bool:
        return "Edge Fade" in self.own

    @property
    def flows(self) -> bool:
        return "Flow Map" in self.own


LOOKS = {
    # The footage has its own shading, so relief is used sparingly.
    "matte": Look(shading.matte, ("Relief", "Roughness"), {"Relief": 0.5}, _RELIEF),
    "water": Look(shading.water, _WATER, {"Roughness": 0.06}, _RELIEF),
    "river": Look(shading.water, (*_WATER, "Current", "Flow Map"), {"Roughness": 0.08}, _RELIEF),
    "flame": Look(shading.flame, (*_CARD, "Glow", "Light"), {"Glow": 2.0}, is_blended=True),
    "smoke": Look(shading.smoke, _CARD, {"Density": 2.0, "Edge Fade": 0.35, "Side Fade": 0.3}, is_blended=True),
    "unlit": Look(shading.unlit, ("Glow",), is_blended=True),
    "caustics": Look(shading.caustics, ("Contrast",)),
}


def build(name: str, take: str) -> Any:
    """Return a look's group, with an empty texture."""
    look, graph = LOOKS[name], Graph.group(f"Tideloom {name.title()}", take, LOOK)
    given = {"Vector": graph.input("Vector", "Vector", hide_value=True, description="The texture's coordinates")}
    if look.is_card:
        given["Card"] = graph.input("Card", "Vector", hide_value=True, description="From 0 to 1 across the plane")
    given |= declare(graph, (*_COMMON, *look.own), look.defaults)
    inputs = {name: given[name] for name in ("Vector", "Size", "Direction", "Break Up")}
    if look.is_card:
        own = graph.add("ObjectInfo")["Random"] + graph.add("Attribute", attribute_name=CARD_PHASE)[2]
        inputs["Shift"] = own.apply("FRACT") * given["Stagger"]
    if look.flows:
        inputs["Flow"] = (given["Flow Map"] - 0.5) * (2, 2, 0) * given["Current"]
    return graph.finish(look.shade(graph, given, graph.call(texture.empty(take), inputs)))
