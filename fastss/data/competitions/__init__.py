"""The named data sets: their catalogue, files and downloads."""
