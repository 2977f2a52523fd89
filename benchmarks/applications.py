"""Run the papers' applications, and write their tables to reports/replications.

python -m benchmarks.applications DATA [NAME ...]

DATA is a folder with the files that the commands name, at any depth. docs/replications.md says what they are.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.application_tables import tables_of
from benchmarks.thesis_table import blocks, read_cells

REPORTS = Path(__file__).resolve().parent.parent / "reports/replications"
FILES = "2009-03.csv", "2018-01.csv", "2026-02.csv", "russia-unadjusted.csv"
_LINE = 100  # A longer command is shown with a line for each setting.

_CREDIT = 'irf 2018-01.csv -p credit-shock --set "data.derived.SPREAD=BAA - GS10"'
_FISCAL = "irf sample sample-gdp 2026-02.csv -p fiscal-shock"
_SPARSE = "2026-02.csv -p sparse-quarterly"
_VAR = """'["INFLATION", "UNRATE", "TB3MS"]'"""

RACE = "evaluate 2009-03.csv -p thesis"
# For each paper's file, the arguments of `favarcast` under each heading.
APPLICATIONS = {
    "stevanovic": {
        "chapter-1": "irf sample sample-gdp -p monetary-shock --set data.start=1969-01 "
        "--set data.end=2008-06 --set data.em_max_factors=20 --set irf.shock=TB3MS --set 'irf.compare=[]' "
        "--set irf.series=TB3MS,INDPRO,GDPC1,CPIAUCSL,HOUST,M2SL,EXCAUSx --set irf.draws=200 "
        "--set models.bbe.observed=TB3MS --set models.bbe.factors=8 --set models.bbe.method=iterative",
        "credit": _CREDIT,
        "credit-signs": "irf 2026-02.csv -p credit-signs",
        "monetary": "irf -p monetary-shock",
        "chapter-4": f"{_CREDIT} --set data.start=1986-01 --set data.end=2009-11 --set irf.draws=200 "
        "--set irf.order=SPREAD,CPIAUCSL,UNRATE,AMBSL,TB3MS,EXCAUSx --set irf.model=favarma-dma "
        "--set models.favarma-dma.factors=6 --set 'models.favarma-dma.orders=[2, 1]'",
        "instability": "instability -p var-instability",
        "one-start": "instability --set instability.methods=joint --set instability.starts=1",
        "rolling": "instability --set instability.methods=rolling,tvp-var "
        "--set instability.extraction=likelihood --set instability.path_factors=2",
        "factor-tvp": "evaluate -p var-instability -m var -m factor-tvp -t INFLATION,UNRATE,TB3MS "
        "--horizons 1,4,8 --set 'forecast.bands=[]' --set evaluate.benchmarks=var --set models.var.lags=2 "
        f"--set models.var.series={_VAR} --set models.factor-tvp.series={_VAR}",
    },
    "garmider": {
        "us": "evaluate -p garmider --set evaluate.last=2019-12",
        "russia": "evaluate russia-unadjusted.csv -p garmider -t cpi -t unemp_rate -t ind_prod",
    },
    "marcellino-sivec": {
        "policy": "irf -p nowcast-gdp",
        "policy-to-2015": "irf -p nowcast-gdp --set data.end=2015-01 --set data.aggregation.GDPC1=sum "
        "--set irf.draws=0",
        "oil": "irf -p oil-shock",
        "oil-price": "irf -p oil-shock --set irf.shock=OILPRICEx --set irf.size=0.1 --set irf.draws=0 "
        """--set 'models.oil.observed=["PPICMM", "OILPRICEx", "FEDFUNDS"]' --set irf.quarterly=false """
        "--set irf.series=OILPRICEx,GDPC1,PCEPI,FEDFUNDS,CPIAUCSL,INDPRO,PAYEMS,CES0600000008 "
        "--set data.derived={} --set data.convert={}",
        "fiscal": _FISCAL,
        "fiscal-in-quarters": f"{_FISCAL} --set data.frequency=quarterly --set data.aggregation={{}} "
        "--set data.start=1960Q2 --set data.end=2014Q4 --set models.fiscal.lags=2 --set irf.quarterly=false "
        "--set irf.draws=0",
    },
    "ramsauer-min-lingauer": {"incomplete": "irf -p incomplete-panel"},
    "beyeler-kaufmann": {
        "factors": f"estimate {_SPARSE} --set models.sparse-favar.refit_months=1",
        "funds-rate": f"irf {_SPARSE} "
        "--set irf.series=FEDFUNDS,INDPRO,PAYEMS,HOUST,CPIAUCSL,PCECTPI,PPIACO,GS5,BOGMBASEREALx,M2REAL",
        "term-premium": f"irf {_SPARSE} --set irf.shock=factor:GS1TB3Mx --set irf.series=GS10TB3Mx,GDPC1,"
        "PCECC96,GPDIC1,HOUST,PAYEMS,HOANBS,CPIAUCSL,PPIACO,TB3MS,GS10,BAA10YM,TOTALSLx,BUSLOANSx",
        "technology": f"irf {_SPARSE} --set irf.identification=max-share --set irf.shock=OPHNFB "
        "--set 'irf.share_horizons=[0, 4]' --horizons 40 "
        "--set irf.series=OPHNFB,GDPC1,PCECC96,HOANBS,CPIAUCSL,FEDFUNDS,GS10TB3Mx",
    },
}


def located(argument: str, data: Path) -> str:
    if argument not in FILES:
        return argument
    return str(next(data.rglob(argument), None) or sys.exit(f"{data} has no {argument}."))


def folder_of(name: str, command: str, data: Path, runs: Path) -> Path:
    out = runs / name
    if not (out / "manifest.json").exists():
        arguments = [located(argument, data) for argument in shlex.split(command)]
        options = ["--out", str(out), "--jobs", "1", "--quiet"]
        subprocess.run([sys.executable, "-m", "favarcast", *arguments, *options], check=True)
    return out


def write_paper(paper: str, data: Path, runs: Path) -> None:
    parts = [f"Written by `python -m benchmarks.applications DATA {paper}`, from these commands."]
    for name, command in APPLICATIONS[paper].items():
        shown = command.replace(" --set", " \\\n        --set") if len(command) > _LINE else command
        parts += [f"## {name}", f"    favarcast {shown}", *tables_of(folder_of(name, command, data, runs))]
    _write(paper, parts)


def write_race(published: Path, data: Path, runs: Path) -> None:
    commands = f"    favarcast {RACE} --out OUT\n    python benchmarks/thesis_table.py OUT published.csv"
    heading = "Ratios of mean squared errors to `ar`. Written by `make replications`, with:"
    cells = read_cells(folder_of("race", RACE, data, runs), published)
    _write("thesis-race", [heading, commands, *blocks(cells)])


def _write(name: str, parts: list[str]) -> None:
    (REPORTS / f"{name}.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help=f"a folder with {', '.join(FILES)}")
    parser.add_argument("papers", nargs="*", metavar="NAME", help=f"by default {', '.join(APPLICATIONS)}")
    parser.add_argument("--published", type=Path, help="the thesis' Table 3.I, to write thesis-race.md too")
    parser.add_argument("--runs", type=Path, help="keep the output folders here, and reuse those it has")
    arguments = parser.parse_args()
    for unknown in set(arguments.papers) - set(APPLICATIONS):
        parser.error(f"{unknown} is not one of {', '.join(APPLICATIONS)}")
    with tempfile.TemporaryDirectory() as scratch:
        runs = arguments.runs or Path(scratch)
        for paper in arguments.papers or APPLICATIONS:
            write_paper(paper, arguments.data, runs)
        if arguments.published:
            write_race(arguments.published, arguments.data, runs)


if __name__ == "__main__":
    main()
