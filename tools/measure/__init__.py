"""Measures accuracy and speed, and writes the figures into the manual."""
