"""The sizes and ranges that every scenario keeps to."""

MAX_CELLS = 10_000
MAX_USERS = 1_000_000
MAX_WAYPOINTS = 100_000
# Float32 positions keep about a centimetre at this distance from the centre.
MAX_EXTENT_M = 200_000.0
UAV_HEIGHTS_M = (1.5, 300.0)
TILT_BOUNDS_DEG = (-90.0, 90.0)
BASELINE_TILT_DEG = -12.0
# Degrees or dB by which two settings may differ and still be one: float32 rounds by less.
SAME_SETTING = 2e-5
OUTAGE_THRESHOLD_DB = -5.0
