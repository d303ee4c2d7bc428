"""The searches, which know no model."""
