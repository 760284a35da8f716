"""Corrects a finished walk with hindsight."""
