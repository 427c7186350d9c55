"""The simulated means of R: which cells, the kernel, and their cube."""
