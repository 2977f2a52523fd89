"""`evaluate`: the backtest and its scores."""

from dataclasses import replace
from itertools import chain

import numpy as np

from favarcast.evaluation.efficiency import efficiency_table
from favarcast.evaluation.lining_up import backtest_table, lined_up
from favarcast.evaluation.scores import ratios_table, scores_table
from favarcast.numerics import Array
from favarcast.pipeline.inputs.real_time import real_time
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.comparison import comparison
from favarcast.pipeline.study import Study


def evaluate(study: Study) -> Tables:
    lineup, timeline = study.lineup, study.timeline
    race = study.race(lineup.with_benchmarks)
    dates, exclusions = study.evaluation_dates, study.exclusions
    if timeline.length and dates.start - study.horizons.longest - timeline.start + 1 < timeline.length:
        study.notes.remark(
            f"The first origins have fewer than the rolling window's {timeline.length} periods"
        )
    vintages = real_time(study, study.vintages) if study.vintages else None
    numbers, status = lined_up(race, study.horizons, dates, study.bands, study.runner, study.notes, vintages)
    outside = comparison(study, race, vintages)
    race = replace(race, horizons=study.horizons, reach={})
    seed = study.pipeline.seed if study.pipeline.evaluate.mcs else None
    variance = study.pipeline.evaluate.test_variance
    scores = scores_table(race, dates, numbers, exclusions, lineup.benchmarks, seed, study.workers, variance)
    _note_unscored(study, numbers["actual"])
    return {
        "backtest": backtest_table(race, dates, numbers, status),
        "scores": scores,
        "rmse_ratios": ratios_table(scores, lineup.benchmarks[0], lineup.with_benchmarks),
        "efficiency": efficiency_table(race, dates, numbers["forecast"], numbers["actual"]),
        **outside,
    }


def _note_unscored(study: Study, actuals: Array) -> None:
    study.notes.add(
        "These targets have no value in the evaluation period, and so no scores",
        [target for target, actual in zip(study.targets, actuals, strict=True) if np.isnan(actual).all()],
    )
    study.notes.add(
        "These samples exclude the whole evaluation period, and so have no scores",
        [
            name
            for name, spans in study.exclusions.items()
            if set(study.evaluation_dates) <= set(chain(*spans))
        ],
    )
