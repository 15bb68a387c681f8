"""Figures and an HTML report from a results file of sweep."""
