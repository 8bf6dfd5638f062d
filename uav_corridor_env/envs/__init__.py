"""The Gymnasium environments: episodes, observations, and vector environments."""
