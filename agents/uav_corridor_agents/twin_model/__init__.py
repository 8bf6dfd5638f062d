"""Possible truths around the records, which measurements narrow, and the planning on them."""
