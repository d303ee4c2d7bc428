"""Competitions, downloads and users' own tables."""
