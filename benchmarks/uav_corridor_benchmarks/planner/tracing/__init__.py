"""Gain maps from Sionna RT. `scenes`, `rays` and `checks` need `llvm.start_sionna()` first."""
