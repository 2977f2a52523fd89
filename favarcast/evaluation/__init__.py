"""The backtest, and what is learnt from its errors."""
