"""Telling whether code and data are the same as when a run was made."""
