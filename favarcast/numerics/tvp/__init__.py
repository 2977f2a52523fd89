"""A VAR whose coefficients move: y[t] = B[t] x[t] + u[t], with x[t] = [1, y[t−1], … y[t−p]].

Paths of coefficients are shaped (rows, K, 1 + pK), one row for each period that has its lags.
"""
