"""What the add-on and the engine agree on: jobs, events and results. Standard library only."""

VERSION = "0.2.0"
