"""Cell tables and configurations."""
