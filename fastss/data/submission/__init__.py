"""Forecasts that were made elsewhere: their table, their origins, and their test values."""
