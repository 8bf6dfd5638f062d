"""What was measured: the logs of flights and drive tests, and the counters of cells."""
