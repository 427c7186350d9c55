"""The command line: one module for each command, which turns flags into one call of the library.

It may import every other layer, and none imports it.
"""
