"""The fitting of `auto`'s tables."""
