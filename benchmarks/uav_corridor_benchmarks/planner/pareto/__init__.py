"""The ground-against-UAV front, from noisy evaluations under a budget."""
