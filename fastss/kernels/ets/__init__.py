"""Exponential smoothing: its recursion, its search for the likeliest point, and its forecasts."""
