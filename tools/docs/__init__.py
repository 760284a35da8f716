"""Generates pages, tables and pictures of the manual."""
