from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from favarcast import InputError
from favarcast.errors import Notes
from favarcast.pipeline.folder import history_file
from favarcast.pipeline.folder.history import extend_history
from favarcast.pipeline.folder.layout import HISTORY
from favarcast.pipeline.folder.output import open_folder


def refresh(out, month, *, horizons=(1, 2), models=("ar",), data=None, path="a.csv", lags=1, band=90):
    """The level is 100 × the origin's month + the horizon."""
    origin = pd.Timestamp(2020, month, 1)
    forecast = pd.DataFrame(
        {"target": "x", "model": model, "origin": origin, "horizon": h}
        | {"date": origin + pd.DateOffset(months=h), "level": 100.0 * month + h, f"lower_{band}": 0.0}
        for model in models
        for h in horizons
    )
    pipeline = {
        "seed": 0,
        "data": {"sources": [path]},
        "forecast": {"quantity": "point", "bands": [band], "horizons": horizons, "models": models},
        "evaluate": {"window": "expanding"},
        "models": {model: {"lags": lags} for model in models},
    }
    record = {"sources": {path: data or f"digest {month}"}, "pipeline": pipeline}
    with open_folder(out) as folder:
        content, moves = extend_history(folder, forecast, record)
        folder.commit({HISTORY: content}, record)
    return moves


def history(out):
    return pd.read_parquet(out / HISTORY)


def test_repeated_run_changes_nothing_wherever_the_data_lies(tmp_path):
    assert refresh(tmp_path, 1).empty
    before = (tmp_path / HISTORY).read_bytes()
    assert refresh(tmp_path, 1, path="moved.csv").empty
    assert (tmp_path / HISTORY).read_bytes() == before


@pytest.mark.parametrize(
    ("change", "added"),
    [
        ({"month": 2, "data": "digest 1"}, 2),
        ({"data": "revised"}, 2),
        ({"lags": 2}, 2),
        ({"band": 68}, 2),
        ({"horizons": (1, 2, 3)}, 1),
        ({"models": ("ar", "di")}, 2),
    ],
)
def test_new_rows_are_added_and_no_row_or_column_is_lost(tmp_path, change, added):
    refresh(tmp_path, 1)
    before = history(tmp_path)
    refresh(tmp_path, **{"month": 1} | change)
    assert len(history(tmp_path)) == 2 + added
    pd.testing.assert_frame_equal(history(tmp_path).loc[:1, before.columns], before)


def test_moves_compare_a_date_with_the_previous_different_refresh(tmp_path):
    refresh(tmp_path, 1, horizons=(1, 2, 3))
    refresh(tmp_path, 2)
    for _ in range(2):
        assert refresh(tmp_path, 3, models=("ar", "di")).to_numpy().tolist() == [
            ["x", "ar", pd.Timestamp("2020-04"), pd.Timestamp("2020-02"), 202, 301, "date"]
        ]


def test_moves_compare_horizons_when_no_date_is_shared(tmp_path):
    refresh(tmp_path, 1, horizons=(1, 3))
    moves = refresh(tmp_path, 2, horizons=(1, 3))[["previous", "current", "basis"]]
    assert moves.to_numpy().tolist() == [[101, 201, "horizon"], [103, 203, "horizon"]]


def test_history_goes_on_without_its_manifest(tmp_path):
    refresh(tmp_path, 1)
    (tmp_path / "manifest.json").unlink()
    refresh(tmp_path, 2)
    assert history(tmp_path)["level"].tolist() == [101, 102, 201, 202]


@pytest.mark.parametrize("damage", ["cut", "flipped", "foreign"])
def test_damaged_history_is_refused_and_left_alone(tmp_path, damage):
    refresh(tmp_path, 1)
    path = tmp_path / HISTORY
    content = bytearray(path.read_bytes())
    # The last byte of the first column's dictionary: it still decodes, to another value.
    content[pq.read_metadata(path).row_group(0).column(0).data_page_offset - 1] ^= 1
    content = {"cut": content[:-9], "flipped": content, "foreign": pd.DataFrame({"a": [1]}).to_parquet()}[
        damage
    ]
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        refresh(tmp_path, 2)
    with open_folder(tmp_path) as folder, pytest.raises(InputError, match="damaged"):
        folder.check_writable([HISTORY])
    assert path.read_bytes() == content


RELEASED = Path(__file__).parents[1] / "fixtures/format-1" / HISTORY


def accepted_after_flips(content, bits):
    for bit in bits:
        flipped = bytearray(content)
        flipped[bit // 8] ^= 1 << bit % 8
        try:
            yield history_file.parse_history(bytes(flipped), RELEASED)
        except InputError:
            continue


def test_no_flipped_bit_passes():
    content = history_file.history_bytes(table := pd.read_parquet(RELEASED))
    pd.testing.assert_frame_equal(history_file.parse_history(content, RELEASED), table)
    bits = np.random.default_rng(0).integers(8 * len(content), size=990)
    assert not list(accepted_after_flips(content, bits))


def test_no_flipped_bit_changes_a_history_of_the_first_release_unnoticed():
    content, table = RELEASED.read_bytes(), pd.read_parquet(RELEASED)
    # "forecast" to "fnrecast", wherever the word stands.
    names = [8 * (at + 1) for at in range(len(content)) if content.startswith(b"forecast", at)]
    # These turn the horizons into seconds, and give the levels another column's dictionary.
    subtle = [8 * 15097 + 2, 8 * 6933 + 3]
    bits = [*names, *subtle, *np.random.default_rng(0).integers(8 * len(content), size=990)]
    assert all(one.equals(table) for one in accepted_after_flips(content, bits))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda path, backup: None, ""),
        (lambda path, backup: path.unlink(), "history.parquet is gone, so a new history starts"),
        (Path.write_bytes, "history.parquet is not the file that the last run left"),
    ],
    ids=["whole", "deleted", "restored"],
)
def test_lost_forecasts_are_said_to_be(tmp_path, change, said):
    refresh(tmp_path, 1)
    backup = (tmp_path / HISTORY).read_bytes()
    refresh(tmp_path, 2)
    change(tmp_path / HISTORY, backup)
    with open_folder(tmp_path, notes := Notes()) as folder:
        folder.check_writable([HISTORY])
    assert [note[: len(said)] for note in notes] == [said] * bool(said)


def test_newer_history_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(history_file, "FORMAT_VERSION", 99)
        refresh(tmp_path, 1)
    with pytest.raises(InputError, match="format version 99"):
        refresh(tmp_path, 2)
