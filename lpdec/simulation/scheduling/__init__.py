"""Which frames to compute next, and when a point is finished."""
