"""Measures the walker against fixes and known distances, for their profile."""
