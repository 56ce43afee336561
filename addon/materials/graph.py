"""Node trees written as arithmetic: `a * b + 1` adds Math nodes, or Vector Math nodes for vectors and colours."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy

from . import tags

# The distance between columns of nodes, and the height of a node and of each of its sockets.
_COLUMN, _HEADER, _SOCKET = 230, 70, 24
_SOCKETS = {"VALUE": "Float", "VECTOR": "Vector", "RGBA": "Color", "SHADER": "Shader"}
_SCALAR_RESULTS = {"DOT_PRODUCT", "LENGTH"}


@dataclass(frozen=True)
class Wire:
    """An output socket. Wherever one is taken, so is a number or a tuple."""

    graph: "Graph"
    node: Any
    output: str | int

    @property
    def socket(self) -> Any:
        # Looked up each time: a group's sockets are made anew when its interface changes.
        return self.node.outputs[self.output]

    def __add__(self, other: Any) -> "Wire":
        return self.apply("ADD", other)

    def __sub__(self, other: Any) -> "Wire":
        return self.apply("SUBTRACT", other)

    def __rsub__(self, other: Any) -> "Wire":
        return self.graph.math("SUBTRACT", other, self)

    def __mul__(self, other: Any) -> "Wire":
        return self.apply("MULTIPLY", other)

    def __truediv__(self, other: Any) -> "Wire":
        """Nodes give 0 for a division by 0."""
        return self.apply("DIVIDE", other)

    def __pow__(self, power: Any) -> "Wire":
        if _is_vector(self):
            return self.graph.add("Gamma", {0: self, 1: power})[0]
        return self.apply("POWER", power)

    def apply(self, operation: str, *others: Any) -> "Wire":
        return self.graph.math(operation, self, *others)

    def dot(self, other: Any) -> "Wire":
        return self.apply("DOT_PRODUCT", other)

    def unit(self) -> "Wire":
        return self.apply("NORMALIZE")

    def parts(self) -> "tuple[Wire, Wire, Wire]":
        node = self.graph.add("SeparateXYZ", {0: self})
        return node[0], node[1], node[2]

    def ramp(self, low: Any, high: Any, *, smooth: bool = True) -> "Wire":
        """Return 0 below `low`, rising to 1 at `high`."""
        kind = "SMOOTHSTEP" if smooth else "LINEAR"
        return self.graph.add("MapRange", {0: self, 1: low, 2: high}, interpolation_type=kind)[0]


@dataclass(frozen=True)
class Node:
    graph: "Graph"
    node: Any

    def __getitem__(self, output: str | int) -> Wire:
        return Wire(self.graph, self.node, output)


class Graph:
    """Adds nodes to a tree."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    @classmethod
    def group(cls, name: str, take: str, role: str, kind: Any = "ShaderNodeTree") -> "Graph":
        """Start a node group. Blender's menus leave out one whose name begins with a full stop."""
        tree: Any = bpy.data.node_groups.new(name, kind)
        tags.mark(tree, take, role)
        return cls(tree)

    def add(self, kind: str, inputs: dict[Any, Any] | None = None, **own: Any) -> Node:
        """Add a node with its own properties and its inputs set. "ShaderNode" may be left off its kind."""
        node = self.tree.nodes.new(kind if "Node" in kind else f"ShaderNode{kind}")
        node.select = False
        for name, value in own.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            self.feed(node.inputs[key], value)
        return Node(self, node)

    def call(self, group: Any, inputs: dict[Any, Any] | None = None) -> Node:
        return self.add("Group", inputs, node_tree=group)

    def feed(self, socket: Any, value: Any) -> None:
        if isinstance(value, Wire):
            self.tree.links.new(value.socket, socket)
        elif socket.type in ("VECTOR", "RGBA"):
            three = value[:3] if isinstance(value, tuple) else (value,) * 3
            socket.default_value = (*three, 1)[: len(socket.default_value)]
        else:
            socket.default_value = value

    def input(self, name: str, kind: str = "Float", *, parent: Any = None, **own: Any) -> Wire:
        """Add an input to the group."""
        socket = self.tree.interface.new_socket(name, in_out="INPUT", socket_type=f"NodeSocket{kind}", parent=parent)
        for key, value in own.items():
            setattr(socket, key, value)
        node = first(self.tree, "NodeGroupInput") or self.add("NodeGroupInput").node
        return Wire(self, node, name)

    def finish(self, outputs: dict[str, Any]) -> Any:
        """Give the group its outputs, lay it out, and return its tree."""
        for name, value in outputs.items():
            kind = "Geometry" if name == "Geometry" else _SOCKETS[_type_of(value)]
            self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        self.add("NodeGroupOutput", outputs)
        self.arrange()
        return self.tree

    def math(self, operation: str, *inputs: Any) -> Wire:
        is_vector = any(map(_is_vector, inputs))
        node = self.add("VectorMath" if is_vector else "Math", dict(enumerate(inputs)), operation=operation, hide=True)
        return node[int(operation in _SCALAR_RESULTS)]

    def vector(self, x: Any, y: Any, z: Any = 0.0) -> Wire:
        return self.add("CombineXYZ", {0: x, 1: y, 2: z}, hide=True)[0]

    def mix(self, share: Any, one: Any, other: Any) -> Wire:
        """Return `one` at a share of 0 and `other` at 1: numbers, vectors or shaders."""
        if _type_of(one) == "SHADER":
            return self.add("MixShader", {0: share, 1: one, 2: other})[0]
        if _is_vector(one) or _is_vector(other):
            return self.add("Mix", {0: share, 4: one, 5: other}, data_type="VECTOR", hide=True)[1]
        return self.add("Mix", {0: share, 2: one, 3: other}, hide=True)[0]

    def arrange(self) -> None:
        """Put each node one column before the first that it feeds."""
        feeds = defaultdict(list)
        for link in self.tree.links:
            feeds[link.from_node.name].append(link.to_node.name)
        columns: dict[str, int] = {}

        def column_of(name: str) -> int:
            if name not in columns:
                columns[name] = max((column_of(later) + 1 for later in feeds[name]), default=0)
            return columns[name]

        filled: dict[int, float] = defaultdict(float)
        for node in self.tree.nodes:
            column = column_of(node.name)
            node.location = (-column * _COLUMN, -filled[column])
            filled[column] += _HEADER + _SOCKET * (not node.hide) * (len(node.inputs) + len(node.outputs) + 4)


def walk(tree: Any) -> Iterator[Any]:
    """Yield the nodes of a tree and, once each, of the groups in it that can be edited."""
    trees, seen = [tree], {tree}
    while trees:
        for node in trees.pop().nodes:
            yield node
            if node.type == "GROUP" and node.node_tree and not node.node_tree.library and node.node_tree not in seen:
                seen.add(node.node_tree)
                trees.append(node.node_tree)


def first(tree: Any, kind: str) -> Any:
    """Return the first node of a kind, or None."""
    return next((node for node in tree.nodes if node.bl_idname == kind), None)


def _type_of(value: Any) -> str:
    return str(value.socket.type) if isinstance(value, Wire) else "VECTOR" if isinstance(value, tuple) else "VALUE"


def _is_vector(value: Any) -> bool:
    return _type_of(value) in ("VECTOR", "RGBA")
