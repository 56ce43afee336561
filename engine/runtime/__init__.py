"""How work is run in one process: threads, compiled kernels, SIMD, PyTorch's device and progress."""
