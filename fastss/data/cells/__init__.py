"""What cells hold, and the table that they form. No file format is known here."""
