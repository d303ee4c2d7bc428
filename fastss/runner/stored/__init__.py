"""Runs on disk. docs/stored-runs.md gives the format."""
