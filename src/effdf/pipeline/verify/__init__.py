"""Checking a folder of results, and comparing two."""
