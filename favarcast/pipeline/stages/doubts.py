"""What a reader of the forecasts should know about the targets' latest data."""

from favarcast.evaluation.distribution.bands import LATEST
from favarcast.panel.adjustments.year_on_year import looks_year_on_year
from favarcast.panel.own_calendar import calendar_of
from favarcast.pipeline.stages.target_forecasts import break_ages
from favarcast.pipeline.study import Study


def note_doubts(study: Study) -> None:
    window, label = study.window, study.frequency.label
    columns = [
        window.column_of[name]
        for name in study.targets
        if window.lateness[window.column_of[name]] < len(window)
    ]
    late = {column: window.lateness[column] // window.strides[column] for column in columns}
    study.notes.remark(
        f"These targets end before {label(window.origin)}, so their last periods are estimated and reported "
        "at "
        "horizons 0 and below",
        [window.names[column] for column in columns if late[column]],
    )
    if columns and min(late.values()) > LATEST:
        end = label(window.origin - int(window.lateness[columns].min()))
        study.notes.add(
            f"No target has a value after {end}, but other series run on to {label(window.origin)}, which is "
            f'therefore the origin. If those values were filled in ahead, set data.end = "{end}"'
        )
    for column in columns:
        _note_newest_outlier(study, column)
        _note_form(study, column)


def _note_newest_outlier(study: Study, column: int) -> None:
    """It may be a crash or a slipped decimal. Either way, whoever reads the level should know."""
    window, row = study.window, len(study.window) - 1 - study.window.lateness[column]
    if not window.outliers.found[row, column] or 0 in break_ages(study, column):
        return
    if window.outliers.shifts[column] or window.outliers.burst(column, 1).any():
        study.notes.add(
            "These targets end in a run of outliers, and forecasts may take the shift to last. If it is a "
            "change of units, correct the data or name it under [data.breaks]",
            [window.names[column]],
        )
    else:
        study.notes.add(
            "The newest value of these targets is an outlier. The models pass over it (data.outliers), but "
            "the "
            "levels start from it, so check it. A change of base belongs under [data.breaks]",
            [f"{window.names[column]} ({study.frequency.label(window.periods[row])})"],
        )


def _note_form(study: Study, column: int) -> None:
    window, series = study.window, study.panel.series[column]
    calendar, per_year = calendar_of(window, series.name), series.frequency.per_year
    levels = window.levels[calendar.rows(len(window)), column]
    if series.year_on_year is None and series.code in (1, 2, 3) and looks_year_on_year(levels, per_year):
        study.notes.add(
            "These targets look like rates over a year, from which each jump drops out a year later. Under "
            "[data.year_on_year], write SERIES = true to allow for that, or false if they are not",
            [series.name],
        )
        return
    for age in break_ages(study, column) if series.breaks is None else ():
        say = study.notes.add if age < study.bands.lookback // calendar.stride else study.notes.remark
        say(
            "These jumps look like a change of base or definition, and are kept out of the headline's drift "
            'and bands. Under [data.breaks], write SERIES = ["PERIOD"] to confirm one, or SERIES = [] if the '
            "move is real",
            [f"{series.name} ({series.frequency.label(calendar.own_origin - age)})"],
        )
