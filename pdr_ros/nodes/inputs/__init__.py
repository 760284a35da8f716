"""Samples on their way in: their sources, their order and pace, their clock and their pauses."""
