"""What every node has: its process, parameters, topics and diagnostics."""
