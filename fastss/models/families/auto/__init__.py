"""Our best forecast from a series' own history."""
