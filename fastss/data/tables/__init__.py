"""From cells to series."""
