"""The estimation of the published protocols, which rounds at every step as R does."""
