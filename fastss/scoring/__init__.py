"""Metrics, tables, significance tests and published scores. Scoring knows no models."""
