"""Models turn a panel into forecasts. They know no files and no test values."""
