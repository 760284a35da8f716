"""Fits the shipped models on the shared recordings."""
