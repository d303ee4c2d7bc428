"""Seasonal ARIMA, with given orders or chosen ones."""
