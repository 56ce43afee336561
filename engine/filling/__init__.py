"""Video completion around a method's own search: windows, stabilisation, and blending the fill into the plate."""
