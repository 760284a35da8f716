"""Corrects the walk with position fixes, as they come."""
