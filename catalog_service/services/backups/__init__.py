"""Dumping and restoring a whole installation."""
