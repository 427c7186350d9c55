"""From a file's bytes to its cells, with one module for each format.

To add a format, write a module with a function `grids`, and name it in `detection`.
It may import none of the other sub-packages of `reading`.
"""
