from bridge.events import Event, event_from_line
from engine.cli.display import EventFile


def test_a_file_of_events_skips_quick_progress_but_not_the_last(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.cli.display._BAR_SECONDS", 1000)
    with EventFile(tmp_path / "events") as write:
        for fraction in (0.1, 0.5, 0.9):
            write(Event("progress", "Writing", fraction))
        write(Event("done", "Wrote it", 1.0))
    events = map(event_from_line, (tmp_path / "events").read_text().splitlines())
    assert [(event.kind, event.fraction) for event in events] == [("progress", 0.1), ("progress", 0.9), ("done", 1.0)]
