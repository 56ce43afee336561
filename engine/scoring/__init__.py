"""How like its source a result is: the Texture Qualitative Criterion, and the visibility of its seams."""
