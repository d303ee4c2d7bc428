"""The general filter and smoother."""
