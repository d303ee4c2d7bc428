"""Users' own models: how they are found, called and sent to workers."""
