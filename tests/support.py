"""Synthetic records, and study folders driven through the command line."""

import csv
import json
import shutil
import subprocess
import sys
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import warm_python
import yaml

import relcore as relcore_api
from relcore.config.reading import ReadOptions
from relcore.config.study import CONFIG, load_study
from relcore.readers.merge import read_files
from relcore.scheduling import orders, outcome
from relcore.scheduling.plan import Plan
from relcore.scheduling.runs import take_lock
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import BATCHED
from relcore.scheduling.worker import Job

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "relcore"]  # in a new Python, as a user starts it


def python(*arguments, **options):
    command = [warm_python.executable(), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def relcore(*arguments, **options):
    done = python("-m", "relcore", *arguments, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def read_as(path, content, **options):
    """Save text or bytes, and read them back as a record."""
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_files([path.name], ReadOptions(**options), path.parent)


def daily_gusts(seed, years=40, start="1981"):
    days = pd.date_range(start, f"{int(start) + years - 1}-12-31", name="date")
    return pd.Series(
        np.round(40 * np.random.default_rng(seed).weibull(2, len(days)), 1),
        days,
        name="gust (km/h)",
    )


def tornado_catalogue():
    """Three synthetic tornadoes a year near 35 N, 97 W, each with a path of 5 square miles."""
    header = (
        "om,yr,mo,dy,date,time,tz,st,stf,stn,mag,inj,fat,loss,closs,slat,slon,elat,elon,len,wid,"
        "ns,sn,sg,f1,f2,f3,f4,fc"
    )
    track = "0,0,0,0,35.0,-97.0,35.01,-97.0,10,880,1,1,1,0,0,0,0,0"
    months = [(1990 + k // 3, 1 + k % 3 * 4) for k in range(60)]
    rows = [
        f"{k},{year},{month},1,{year}-{month:02d}-01,12:00:00,3,OK,40,1,{k % 4},{track}"
        for k, (year, month) in enumerate(months)
    ]
    return "\n".join([header, *rows])


def flat(first, last, peaks, value=40.0):
    series = pd.Series(value, pd.date_range(first, last, name="date"), name="gust")
    for day, peak in peaks.items():
        series[pd.Timestamp(day)] = peak
    return series


def midpoints(n):
    return (np.arange(1, n + 1) - 0.5) / n


def estimates(fits, **wanted):
    for column, value in wanted.items():
        fits = fits[fits[column] == value]
    return dict(zip(fits.parameter, fits.estimate, strict=True))


def primary(table):
    return table[table.primary]


@dataclass
class Study:
    folder: Path
    sites: dict = field(default_factory=dict)

    def add(self, name, series=None, /, **columns):
        if series is not None:
            (self.folder / "data" / name).mkdir(parents=True, exist_ok=True)
            series.to_csv(self.folder / "data" / name / "record.csv")
        self.sites[name] = {"site": name, "path": f"data/{name}", **columns}

    def configure(self, **settings):
        (self.folder / "config").mkdir(parents=True, exist_ok=True)
        (self.folder / "config/config.yaml").write_text(
            yaml.safe_dump({"sites": "config/sites.csv", **settings})
        )
        with (self.folder / "config/sites.csv").open("w", newline="") as stream:
            writer = csv.DictWriter(
                stream, list({key: None for row in self.sites.values() for key in row})
            )
            writer.writeheader()
            writer.writerows(self.sites.values())

    def run_directly(self, after=lambda stage: None, last=BATCHED[-1].name):
        """Do a run's jobs in this process, up to the stage `last`, and call `after` between them.

        That spares the seconds that Snakemake and each job take to start.
        """
        with chdir(self.folder), take_lock():
            plan = Plan(load_study(Path()), libraries())
            orders.write(plan, {"changes": {}, "file": CONFIG}, [])
            orders.ask_for([orders.EVERYTHING])
            for stage in BATCHED:
                for batch, keys in plan.batches.items():
                    if keys[0][0] == stage.scope:
                        Job(batch, stage).run(processes=1)
                after(stage.name)
                if stage.name == last:
                    break
            outcome.summarise(complete=last == BATCHED[-1].name)
            ended = orders.read("outcome")
        return SimpleNamespace(returncode=ended["status"], stderr="\n".join(ended["lines"]))

    def run(self, *options, cores=1):
        return relcore("run", self.folder, "--cores", cores, *options)

    @property
    def results(self):
        return self.folder / "results"

    def table(self, site, name):
        return pd.read_parquet(self.results / "sites" / site / f"{name}.parquet")

    def summary(self):
        return pd.read_parquet(self.results / "summary.parquet").set_index("site")

    def files(self, of=Path.read_bytes, pattern="sites/*/*.parquet"):
        return {
            str(path.relative_to(self.results)): of(path) for path in self.results.glob(pattern)
        }

    def rewritten_by(self, *options):
        """Run through Snakemake, and return the sites' files that were written anew."""
        return self._rewritten(lambda: self.run(*options))

    def rewritten_directly(self):
        return self._rewritten(self.run_directly)

    def _rewritten(self, run):
        def stamps():
            return self.files(lambda path: path.stat().st_mtime_ns, "sites/*/*.*").items()

        before = stamps()
        done = run()
        assert done.returncode == 0, done.stderr
        return {name.removeprefix("sites/") for name, _ in stamps() - before}


def batch_rule(stage, inputs):
    """The least that the rule of a new stage needs."""
    return f"""
rule {stage}_batch:
    input: {inputs} BATCH.stale_list("{stage}")
    output: table=update(BATCH.table("{stage}"))
    log: BATCH.log("{stage}")
    shell: BATCH.command("{stage}")
"""


def fresh_copy(finished, folder):
    return Study(
        shutil.copytree(
            finished.folder, folder, ignore=shutil.ignore_patterns("results", ".snakemake")
        ),
        dict(finished.sites),
    )


def sites_of(files):
    return {name.split("/")[0] for name in files}


def reference(name):
    return json.loads((ROOT / f"tests/reference/{name}.json").read_text())


def expected(case):
    """The right answers of one case of a changing hazard, wind or rainfall."""
    return next(each["expected"] for each in reference("change") if each["name"] == case)


def yearly(values, first=1961, name="value"):
    """Annual maxima, dated at the middle of each year."""
    years = values.keys() if isinstance(values, dict) else range(first, first + len(values))
    index = pd.DatetimeIndex(
        np.array([f"{int(year):04d}-07-02" for year in years], "datetime64[s]"), name="date"
    )
    return pd.Series(
        list(values.values()) if isinstance(values, dict) else values, index, name=name, dtype=float
    )


def of_maxima(values, settings=None, first=1961, **options):
    return relcore_api.analyse(yearly(values, first), settings, kind="annual_maxima", **options)


def headline(analysis):
    return analysis._context.document("headline.json")


def codes(analysis, *severities):
    """The codes of a site's findings: by default, of its warnings and faults."""
    findings = analysis["findings"]
    return set(findings.code[findings.severity.isin(severities or ("warning", "fault"))])


def said(analysis):
    """All of a site's doubts and warnings, as one text."""
    return " ".join(headline(analysis)["doubts"] + headline(analysis)["warnings"])


if __name__ == "__main__":
    # For the manual's many studies, figures are laid out but not rendered, which is slow.
    from relcore.figures import saving

    saving.as_file = lambda figure, ending: b"<svg/>"
    sys.exit(Study(Path(sys.argv[1])).run_directly().returncode)
