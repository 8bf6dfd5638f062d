"""Flight plans, tracks and maps, as a scenario's corridors."""
