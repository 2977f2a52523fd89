"""`evaluate`: the backtest and its scores."""

from favarcast.evaluation.backtest import backtest_table, run_backtest
from favarcast.evaluation.race import Race
from favarcast.evaluation.scores import ratios_table, scores_table
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def evaluate(study: Study) -> Tables:
    lineup, timeline, dates, exclusions = (
        study.lineup,
        study.timeline,
        study.evaluation_dates,
        study.exclusions,
    )
    race = Race(timeline, lineup.models(lineup.with_benchmarks), study.targets, study.horizons)
    if timeline.length and dates.start - study.horizons.longest - timeline.start + 1 < timeline.length:
        study.notes.add(f"The first origins have fewer than the rolling window's {timeline.length} periods")
    backtest = run_backtest(race, dates, study.workers, study.notes)
    seed = study.pipeline.seed if study.pipeline.evaluate.mcs else None
    scores = scores_table(backtest, exclusions, lineup.benchmarks, seed, study.workers)
    return {
        "backtest": backtest_table(backtest),
        "scores": scores,
        "rmse_ratios": ratios_table(scores, lineup.benchmarks[0], lineup.with_benchmarks),
    }
