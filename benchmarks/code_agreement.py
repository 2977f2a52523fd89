"""How often the unit-root tests choose FRED-MD's published codes: python benchmarks/code_agreement.py"""

import time

import pandas as pd

from favarcast.errors import Notes
from favarcast.panel.unit_roots import choose_code
from favarcast.sources.load import SAMPLE, load


def main() -> None:
    panel = load([SAMPLE], Notes()).panel
    published = pd.Series(panel.codes, panel.names, name="published")
    for last in "2003-12", panel.frequency.label(panel.last):
        levels, began = panel.between(panel.first, panel.frequency.parse(last)).levels, time.process_time()
        codes = [choose_code(name, column, 12) for name, column in zip(panel.names, levels.T, strict=True)]
        chosen = pd.Series(codes, panel.names, name="chosen")
        exact, alike = chosen == published, chosen.replace(6, 5) == published.replace(6, 5)
        print(
            f"Data to {last}, {len(chosen)} series in {time.process_time() - began:.1f} CPU seconds: "
            f"{exact.sum()} exact ({exact.mean():.0%}), {alike.sum()} with 5 and 6 alike ({alike.mean():.0%})"
        )
        print(pd.crosstab(published, chosen), end="\n\n")


if __name__ == "__main__":
    main()
