"""The work of ``step_node``: oriented samples in, steps out."""
