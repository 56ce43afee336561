"""Choosing by eye: the footage drawn over an editor, with a region to drag or paint and a range to scrub.

`region` reads what is chosen, `canvas` turns drags into settings, and `overlay` draws both.
"""
