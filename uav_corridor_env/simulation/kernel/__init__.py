"""The compiled simulator. `reference.py` states the same model in plain NumPy."""
