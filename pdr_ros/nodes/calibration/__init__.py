"""Calibrating a running node, and saving the result to the profile."""
