"""Reads a results file, and slices it. Nothing here draws."""
