"""Running jobs on many machines, with Dask or through Open Job Description. It builds on `engine.runner`."""
