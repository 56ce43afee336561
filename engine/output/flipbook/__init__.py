"""Flipbooks: a result's frames packed into sheets, with what a game engine needs to play them."""

SIDECAR_FILE = "flipbook.json"
STEPS_FILE = "import.txt"
