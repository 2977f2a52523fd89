"""The flags of the timed backtests. Each follows `favarcast evaluate DATA --out NEW_FOLDER`."""

EVERY_ROW = ("--set", "evaluate.mcs=false", "--set", "forecast.bands=[]")

THESIS = ("--pipeline", "thesis")
EVERY_SERIES = (*THESIS, "--target", "all")
US_MONTHLY = ("--pipeline", "us-monthly")
CLASSIC = (
    "--model",
    "ar,arma,di,di-ar,di-ar-lag,favar-direct,favar-sequential,favarma-dma,favarma-dar,favarma-fma,favarma-far",
)

# The models that each peer also has.
LIKE_STATSMODELS = (*THESIS, "--set", "forecast.models=ar,favar-sequential,favarma-dma")
LIKE_MACROFORECAST = (*THESIS, "--set", "forecast.models=ar,arma,di-ar")

# Simulated panels get the classic models, and the thesis' horizons and number of targets.
LONGEST_HORIZON = 48
ROLLING_WINDOW = 360
SIMULATED = (
    *CLASSIC,
    *("--set", 'forecast.targets=["S1", "S2", "S3", "S4"]'),
    *("--horizons", f"1,2,4,6,12,18,24,36,{LONGEST_HORIZON}"),
    *("--set", "data.missing=drop", "--set", "data.outliers=keep"),
)
SCALING_SERIES = (*SIMULATED, "--set", "evaluate.first=1988-01")
SCALING_ORIGINS = (*SIMULATED, "--set", f"evaluate.window={ROLLING_WINDOW}")

# --quick forecasts a single period, which proves only that the row runs.
QUICK = ("--set", "evaluate.first=2008-12", "--set", "evaluate.last=2008-12")
