"""Builds the environments in which the project is developed and tested."""
