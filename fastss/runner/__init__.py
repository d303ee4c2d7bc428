"""Chunks, workers, fallbacks and stored runs."""
