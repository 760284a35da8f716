"""The wire formats of the phone apps, apart from any socket."""
