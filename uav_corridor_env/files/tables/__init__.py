"""Any table, however it was saved: its header, its columns' meanings, and their values."""
