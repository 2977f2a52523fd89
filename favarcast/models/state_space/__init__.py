"""Models that are estimated through the Kalman smoother, or by sampling the factors."""
