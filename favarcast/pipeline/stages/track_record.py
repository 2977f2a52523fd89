"""The folder's history, scored against today's data."""

from functools import partial

import pandas as pd

from favarcast.evaluation.track_record import track_record_table, track_scores_table
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.target_forecasts import break_periods
from favarcast.pipeline.study import Study

TRACK_FILES = ("track_record.parquet", "track_scores.parquet")


def track_record(study: Study, history: pd.DataFrame) -> Tables:
    """No table until a forecast has an outcome."""
    record = track_record_table(history, study.panel, partial(break_periods, study))
    if record is None:
        return {}
    return {"track_record": record, "track_scores": track_scores_table(record, study.lineup.benchmarks[0])}
