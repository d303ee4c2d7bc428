"""The recursions of the level, trend and Theta models: each a loss on lanes, and a filter."""
