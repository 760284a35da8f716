"""The published methods: ``fit`` refits their models and ``table`` scores their presets."""
