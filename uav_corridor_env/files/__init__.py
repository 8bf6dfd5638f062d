"""Users' files, by subject: from bytes to a part of a scenario, and back."""
