"""The ways in which a table can hold series. Each module reads one."""
