"""Private. The ``pdr`` command: one module per subcommand."""
