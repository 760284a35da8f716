"""The work of ``attitude_node``: raw readings in, oriented samples out."""
