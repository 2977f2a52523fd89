"""How often --strict stops us-monthly on real vintages in one scheduled folder, and on planted typos.

python benchmarks/strict_alarms.py FRED-MD-VINTAGES [--first 2015] [--last 2019]
"""

import argparse
import io
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import favarcast
from favarcast.sources.vintages.members import vintage_files
from favarcast.sources.vintages.publication import publication_date

LARGEST_SHARE = 1 / 20
TARGETS = ["INDPRO", "PAYEMS", "UNRATE", "CPIAUCSL", "FEDFUNDS"]
KEYS = ["target", "frequency", "measure", "period"]
# Neither the bands nor the other models bear on a doubt or on the central outlook.
OPTIONS = {"pipeline": "us-monthly", "models": ["combination"], "set": {"forecast.bands": []}, "jobs": 1}


def with_slip(content: bytes, target: str, factor: float) -> str:
    table = pd.read_csv(io.BytesIO(content), dtype={target: float})
    table.loc[table[target].last_valid_index(), target] *= factor
    return table.to_csv(index=False)


def is_stopped(data: Path, out: Path) -> bool:
    """`ingest` has the same doubts as `forecast`, and leaves the folder's refreshes as they are."""
    try:
        favarcast.ingest(data, out=out, strict=True, **OPTIONS)
    except favarcast.InputError as error:
        return "--strict" in str(error)
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vintages", type=Path, help="a folder or archive")
    parser.add_argument("--first", type=int, default=2015)
    parser.add_argument("--last", type=int, default=2019)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    dated = ((publication_date(name), content) for name, content in vintage_files(asked.vintages))
    vintages = sorted(one for one in dated if one[0] and asked.first <= one[0].year <= asked.last)
    alarms, caught, worst, outlook = 0, 0, 0.0, None
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "current.csv"), Path(folder, "out")
        for number, (day, content) in enumerate(vintages):
            target, factor = TARGETS[number % len(TARGETS)], (10, 0.1)[number % 2]
            data.write_text(with_slip(content, target, factor))
            if is_stopped(data, out):
                caught += 1
            else:
                print(f"{day:%Y-%m}: missed {target} times {factor}")
            data.write_bytes(content)
            try:
                result = favarcast.forecast(data, out=out, strict=True, **OPTIONS)
            except favarcast.InputError as error:
                alarms += 1
                print(f"{day:%Y-%m}:", *str(error).splitlines()[1:-1], flush=True)
                result = favarcast.forecast(data, out=out, **OPTIONS)
            before, outlook = outlook, result.outlook.set_index(KEYS)["value"]
            if before is not None:
                parts = result.revisions.groupby(KEYS)["impact"].sum()
                worst = max(worst, (outlook - before).dropna().sub(parts, fill_value=0).abs().max())
    print(f"--strict stopped {alarms} of {len(vintages)} vintages, and {caught} of as many planted slips.")
    print(f"The revisions miss the change in the outlook by at most {worst:.1e}.")
    return int(alarms >= LARGEST_SHARE * len(vintages) or caught < len(vintages) or worst > 1e-6)


if __name__ == "__main__":
    sys.exit(main())
