"""Chooses the points, methods and simulations of each file that are shown together."""
