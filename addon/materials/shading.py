"""How each look shades its texture. A function takes the look's inputs and the texture, and returns its outputs."""

from typing import Any

from . import clock, projection
from .graph import Graph, Node, Wire

Inputs = dict[str, Wire]
SURFACE, FOR_EEVEE, DISPLACEMENT = "Surface", "Surface (EEVEE)", "Displacement"

_WATER_IOR = 1.333
# Even milky water sends back little light. Footage is exposed to show it, so its colour unscaled would look like paint.
_BODY_ALBEDO = 0.09
_FOAM_COLOR, _FOAM_ROUGHNESS = 0.8, 0.6
# Clear water has this power of its body's hue: a metre or two of it colours far less than its full depth.
_SHALLOW = 0.3
# A fire is densest at its base, which fades over this share of what its top does.
_BASE_FADE = 0.3
# A card fades as it turns edge on, between these cosines, or a crossed one would show as a line.
_EDGE_ON = (0.05, 0.45)
# A view transform such as AgX pales bright colours. This power of the hue makes up for it.
_FLAME_SATURATION = 1.1
# Keyed smoke is as opaque as it was bright in linear light, which is far thinner than it looks over black.
_SMOKE_GAMMA, _SMOKE_ALBEDO = 0.7, 0.85


def matte(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    normal = (graph.add("NewGeometry")["Normal"] + texture["Tilt"] * given["Relief"]).unit()
    inputs = {"Base Color": texture["Color"] * given["Tint"], "Alpha": texture["Alpha"], "Normal": normal}
    return {SURFACE: graph.add("BsdfPrincipled", inputs | {"Roughness": given["Roughness"], "IOR": 1.45})[0]}


def unlit(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    glow = graph.add("Emission", {"Color": texture["Color"] * given["Tint"], "Strength": given["Glow"]})[0]
    return {SURFACE: graph.mix(texture["Alpha"], _clear(graph), glow)}


def water(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    geometry = graph.add("NewGeometry")
    # A displaced mesh has the larger slopes already, and they must not count twice.
    is_displaced = given["Displacement"].apply("GREATER_THAN", 0)
    level = graph.mix(is_displaced, geometry["Normal"], graph.call(projection.group())["Facing"])
    tilt = texture["Tilt"] * given["Relief"]
    normal = (level + _visible(tilt, level, geometry["Incoming"])).unit()
    # The footage's picture is mostly the sky that it mirrored. At a low angle this scene's sky takes its place.
    from_above = geometry["Incoming"].dot(level).apply("ABSOLUTE") ** 3
    own = texture["Body"] / (_brightest(texture["Body"]) / _BODY_ALBEDO).apply("MAXIMUM", 1)
    body = graph.mix(given["Pattern"] * from_above, own, texture["Color"]) * given["Tint"]
    foam = (texture["Whiteness"] + given["Foam"] * 2).ramp(1, 2) * given["Foam"].ramp(0, 0.25)
    common = {"Normal": normal, "Roughness": given["Roughness"]}
    deep = {
        "Base Color": graph.mix(foam, body, _FOAM_COLOR),
        "Roughness": graph.mix(foam, given["Roughness"], _FOAM_ROUGHNESS),
    }
    opaque = graph.add("BsdfPrincipled", common | deep | {"IOR": _WATER_IOR})[0]
    hue = _hue(texture["Body"] + 1e-4) ** _SHALLOW * given["Tint"]
    clear = graph.add("BsdfPrincipled", common | {"Base Color": hue, "IOR": _WATER_IOR, "Transmission Weight": 1})[0]
    # Light would reach what is under refracting water only as caustics, which are noisy or off.
    is_shadow, sunlit = graph.add("LightPath")["Is Shadow Ray"], _clear(graph, hue * given["Clarity"])

    def surface(see_through: Wire) -> Wire:
        whole = graph.mix(is_shadow, graph.mix(given["Clarity"] * (1 - foam), opaque, see_through), sunlit)
        return graph.mix(texture["Alpha"], _clear(graph), whole)

    rise = {"Height": texture["Height"] * given["Relief"], "Midlevel": 0, "Scale": given["Displacement"]}
    return {
        SURFACE: surface(clear),
        FOR_EEVEE: surface(_clear_in_eevee(graph, common, hue, tilt)),
        DISPLACEMENT: graph.add("Displacement", rise, space="WORLD")[0],
    }


def _visible(tilt: Wire, level: Wire, view: Wire) -> Wire:
    """Fold over the slopes that would mirror what is under the horizon. On real water nearer crests hide them."""
    sine = view.dot(level)
    along = view - level * sine
    excess = (tilt.dot(along) + sine / 2).apply("MINIMUM", 0)
    return tilt - along * excess * 2


def _clear_in_eevee(graph: Graph, common: Inputs, hue: Wire, tilt: Wire) -> Wire:
    """EEVEE finds only what is on screen, so only the waves bend the view, and they only while it traces rays."""
    traces = graph.add("Value", label="EEVEE Raytracing")[0]
    driver = traces.socket.driver_add("default_value").driver
    clock.follow_scene(driver, "traces", "eevee.use_raytracing")
    driver.expression = "traces"
    head_on = (graph.add("NewGeometry")["Incoming"] + tilt).unit()
    bent = graph.add("BsdfRefraction", {"Color": hue, "IOR": _WATER_IOR, "Roughness": 0, "Normal": head_on})[0]
    fresnel = graph.add("Fresnel", {"IOR": _WATER_IOR, "Normal": common["Normal"]})[0]
    mirror = graph.add("BsdfAnisotropic", common | {"Color": 1.0})[0]
    return graph.mix(fresnel, graph.mix(traces, _clear(graph, hue), bent), mirror)


def flame(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    """The camera sees flames that hide what is behind them, so they keep their colour. To other rays they only add."""
    ray, color = graph.add("LightPath"), texture["Color"]
    is_seen = ray["Is Camera Ray"].apply("MAXIMUM", ray["Is Glossy Ray"]).apply("MAXIMUM", ray["Is Singular Ray"])
    amount = texture["Alpha"] * _fade(given, texture) * given["Glow"] * graph.mix(is_seen, 1, _face_on(graph))
    light = _hue(color) ** _FLAME_SATURATION * _brightest(color) * given["Tint"]
    glow = graph.add("Emission", {"Color": light, "Strength": amount * graph.mix(is_seen, given["Light"], 1)})[0]
    cover = (amount * _brightest(color) * given["Density"]).apply("MINIMUM", 1) * ray["Is Camera Ray"]
    burning = graph.add("AddShader", {0: glow, 1: _clear(graph, 1 - cover)})[0]
    # A branch of its own spares shadow rays the texture.
    return {SURFACE: graph.mix(ray["Is Shadow Ray"], burning, _clear(graph))}


def smoke(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    """Light scatters from both sides and from above, so that the way in which a card is turned hardly shows."""
    color, normal = texture["Color"], graph.add("NewGeometry")["Normal"]
    albedo = _hue(color + 1e-4) ** 0.5 * given["Tint"] * _SMOKE_ALBEDO
    front = graph.add("BsdfDiffuse", {"Color": albedo, "Normal": (normal + (0, 0, 0.6)).unit()})[0]  # noqa: RUF005
    back = graph.add("BsdfTranslucent", {"Color": albedo, "Normal": (normal - (0, 0, 0.6)).unit()})[0]
    depth = (texture["Alpha"] * _brightest(color)) ** _SMOKE_GAMMA * given["Density"]
    cover = (1 - (depth * -1).apply("EXPONENT")) * _fade(given, texture) * _face_on(graph)
    return {SURFACE: graph.mix(cover, _clear(graph), graph.mix(0.4, front, back))}


def caustics(graph: Graph, given: Inputs, texture: Node) -> dict[str, Any]:
    """A gobo: the camera does not see it, and light passes through its bright lines."""
    passed = (texture["Brightness"].ramp(0, 1, smooth=False) ** given["Contrast"]) * given["Tint"]
    return {SURFACE: _clear(graph, graph.mix(graph.add("LightPath")["Is Camera Ray"], passed, 1.0))}


def _clear(graph: Graph, color: Any = 1.0) -> Wire:
    return graph.add("BsdfTransparent", {"Color": color})[0]


def _brightest(color: Wire) -> Wire:
    red, green, blue = color.parts()
    return red.apply("MAXIMUM", green).apply("MAXIMUM", blue)


def _hue(color: Wire) -> Wire:
    return color / _brightest(color)


def _face_on(graph: Graph) -> Wire:
    geometry = graph.add("NewGeometry")
    return geometry["Incoming"].dot(geometry["Normal"]).apply("ABSOLUTE").ramp(*_EDGE_ON)


def _fade(given: Inputs, texture: Node) -> Wire:
    """Return 1 inside both the card and the footage's frame, falling to 0 at the edge of either and beyond."""

    def inside(place: Wire) -> Wire:
        x, y, _ = place.parts()
        side, top = given["Side Fade"] + 1e-6, given["Edge Fade"] + 1e-6
        return x.apply("MINIMUM", 1 - x).ramp(0, side) * (1 - y).ramp(0, top) * y.ramp(0, top * _BASE_FADE)

    return inside(given["Card"]).apply("MINIMUM", inside(texture["Place"]))
