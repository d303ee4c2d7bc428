"""Seasonal ARIMA: the tests for differences, the likelihood, its maximum, and the order search."""
