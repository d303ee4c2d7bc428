"""Spellings of dates, calendars, frequencies and timelines."""
