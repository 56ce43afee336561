import numpy as np

from engine.runtime.progress import Progress


def test_a_fraction_is_a_plain_float_that_json_and_dask_can_send():
    events = []
    Progress(events.append).part(0.5, 1).update(np.float32(0.5))
    assert type(events[0].fraction) is float and events[0].fraction == 0.75


def test_a_stretch_apart_keeps_its_own_notes_and_a_quiet_one_does_not_tell_them():
    events = []
    whole = Progress(events.append)
    apart, quiet = whole.apart(), whole.apart(quiet=True)
    for progress, note in ((whole, "a"), (apart, "b"), (quiet, "c")):
        progress.part(0, 1).note(note)
    assert (whole.notes, apart.notes, quiet.notes) == (("a",), ("b",), ("c",))
    assert [event.message for event in events] == ["a", "b"]
