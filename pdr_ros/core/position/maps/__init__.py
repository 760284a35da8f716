"""The map frame and what is fixed in it: floor plans, and its place on Earth."""
