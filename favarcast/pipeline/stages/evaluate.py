"""`evaluate`: the backtest and its scores."""

from itertools import chain

import numpy as np

from favarcast.errors import Notes
from favarcast.evaluation.backtest import Backtest, backtest_table, run_backtest
from favarcast.evaluation.scores import ratios_table, scores_table
from favarcast.pipeline.inputs.real_time import real_time
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def evaluate(study: Study) -> Tables:
    lineup, timeline = study.lineup, study.timeline
    race = study.race(lineup.with_benchmarks, study.horizons)
    dates, exclusions = study.evaluation_dates, study.exclusions
    if timeline.length and dates.start - study.horizons.longest - timeline.start + 1 < timeline.length:
        study.notes.add(f"The first origins have fewer than the rolling window's {timeline.length} periods")
    vintages = real_time(study, study.vintages) if study.vintages else None
    backtest = run_backtest(race, dates, study.bands, study.runner, study.notes, vintages)
    seed = study.pipeline.seed if study.pipeline.evaluate.mcs else None
    scores = scores_table(backtest, exclusions, lineup.benchmarks, seed, study.workers)
    _note_unscored(backtest, exclusions, study.notes)
    return {
        "backtest": backtest_table(backtest),
        "scores": scores,
        "rmse_ratios": ratios_table(scores, lineup.benchmarks[0], lineup.with_benchmarks),
    }


def _note_unscored(backtest: Backtest, exclusions: dict[str, list[range]], notes: Notes) -> None:
    actuals = zip(backtest.race.targets, backtest.actual, strict=True)
    notes.add(
        "These targets have no value in the evaluation period, and so no scores",
        [target for target, actual in actuals if np.isnan(actual).all()],
    )
    notes.add(
        "These samples exclude the whole evaluation period, and so have no scores",
        [name for name, spans in exclusions.items() if set(backtest.dates) <= set(chain(*spans))],
    )
