"""--auto: find the moving texture in a whole shot, and choose the options that prepare it.

`choosing.choose` surveys the shot (`scouting`, `survey`), finds its textures (`segmentation`, `outliers`) in each
stretch of time (`stretches`), and frames the best (`preparation`, `perspective`). The outcome is only options and a
sample mask, which `engine.footage` then applies as if the user had given them.
"""
