"""Cutting a simulation into tasks, and running them on Dask."""
