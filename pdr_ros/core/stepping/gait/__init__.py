"""The small network that the default steps, carry, heading and length all read."""
