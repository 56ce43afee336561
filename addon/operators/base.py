"""The two kinds of operator: one that starts work, and one that acts at once. Both report a mistake as a sentence."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

import bpy

from ...bridge.errors import TideloomError
from ...bridge.options import Option
from ...bridge.work import Work
from .. import activity, fields, words
from ..activity import Report
from ..work.targets import Slot

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

Returned: TypeAlias = "set[OperatorReturnItems]"

_FROM_PANEL = bpy.props.BoolProperty(
    description="Use the settings as the panel shows them, including those that a script has to ask for",
    options={"HIDDEN", "SKIP_SAVE"},
)


class _Operator(bpy.types.Operator):
    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Report a mistake in the block, and go on after it."""
        try:
            yield
        except (TideloomError, OSError) as error:
            self.report({"ERROR"}, words.in_panel_terms(activity.explain(error)))

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of the arguments that the caller passed."""
        return {name: getattr(self, name) for name in names if self.properties.is_property_set(name)}


class Action(_Operator):
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012 (Blender reads it from the class)

    def act(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> Returned:
        with self.reporting():
            self.act(context)
            return {"FINISHED"}
        return {"CANCELLED"}


class Starter(_Operator):
    """An operator that starts work. In the background it also finishes it."""

    if TYPE_CHECKING:
        from_panel: bool

    def begin(self, context: Any) -> tuple[activity.Subject, Work[Report]]:
        """Return the subject of the work, and the work."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Tideloom is busy: wait, or cancel what it is doing")
        return activity.current is None

    def execute(self, context: Any) -> Returned:
        with self.reporting():
            report = activity.start(*self.begin(context))
            for note in (*report.lines, *report.notes):
                self.report({"INFO"}, words.in_panel_terms(note))
            if report.error:
                raise TideloomError(report.error)
            return {"FINISHED"}
        return {"CANCELLED"}

    def slots(self, context: Any) -> Slot:
        """Return where a material goes: from a button, on all that is selected, and from a script on one object."""
        return Slot.selected(context) if self.from_panel else Slot.active(context.object)


def taking(*options: Option, **more: Any) -> Callable[[type[Starter]], type[Starter]]:
    """Give an operator an argument for each option, some more properties, and `from_panel`."""
    arguments = {each.name: fields.declare(each, flags={"SKIP_SAVE"}) for each in options}
    return fields.with_properties(arguments | more | {"from_panel": _FROM_PANEL})
