"""The scenes that show the looks. Run `python -m tools.looks` with a Python that has the bpy wheel."""
