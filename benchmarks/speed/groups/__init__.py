"""The groups of rows, in the table's order. A group is a function from a Bench to its Rows."""

from . import (
    em_step,
    irf,
    main_job,
    peers,
    pipelines,
    reading,
    scaling,
    scenarios,
    sparse,
    startup,
    tvp_likelihood,
)

GROUPS = {
    "main-job": main_job.rows,
    "refresh": main_job.refresh,
    "thesis": pipelines.thesis,
    "every-series": pipelines.every_series,
    "us-monthly": pipelines.us_monthly,
    "irf": irf.rows,
    "scaling": scaling.rows,
    "reading": reading.rows,
    "startup": startup.rows,
    "sparse": sparse.rows,
    "statsmodels": peers.statsmodels,
    "macroforecast": peers.macroforecast,
    "em-step": em_step.rows,
    "scenarios": scenarios.rows,
    "tvp-likelihood": tvp_likelihood.rows,
}
