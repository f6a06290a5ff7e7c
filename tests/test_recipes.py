"""Each recipe of the architecture's page takes one new file and one line, and a stage its rule."""

import json
import os
import shutil

import pytest
import support
from scipy import stats
from support import ROOT, Study, batch_rule, daily_gusts, primary

LAW = """
from dataclasses import dataclass
import numpy as np
from relcore.laws.law import Law

@dataclass(frozen=True, kw_only=True)
class Rayleigh(Law):
    scale: float
    name = "rayleigh"
    free = ("scale",)
    def _logsf(self, z): return -(np.maximum(z, 0) / self.scale) ** 2 / 2
    def _logpdf(self, z): return np.log(z / self.scale**2) + self._logsf(z)
    def _at_logsf(self, logsf): return self.scale * np.sqrt(-2 * logsf)
    def _moments(self): return 1.2533 * self.scale, 0.4292 * self.scale**2
"""
FORMAT = """
import numpy as np
from relcore.readers.reading import Format, Reading, make_rows

def read(document, options):
    values = np.array(document.data.split()[1:], float)
    return Reading(rows=make_rows(86400 * np.arange(len(values)), values), column="gust")

FORMATS = [Format("bare", lambda document: document.data.startswith(b"BARE"), read)]
"""
MODEL = """
from relcore.estimators.maxima import MaximaByLikelihood
from relcore.laws.normal import Normal
from relcore.models.annual import maxima
from relcore.models.site_model import SiteModel

def starts(sample):
    return [Normal(loc=sample.gauged_values.mean(), sd=sample.gauged_values.std() * 1.3)]

NORMAL = SiteModel(
    name="normal",
    description="the normal distribution",
    estimator=lambda _: MaximaByLikelihood(starts),
    series=maxima,
    takes=frozenset({"history"}),
)
"""
STAGE = """
def run(context):
    return {"count.json": {"storms": len(context.table("storms"))}}
"""
# The new file, its text, the file that lists it, the line's place there, and the line.
RECIPES = [
    (
        "laws/rayleigh.py",
        LAW,
        "laws/__init__.py",
        "\n\ndef distribution",
        "from relcore.laws.rayleigh import Rayleigh; LAWS['rayleigh'] = Rayleigh",
    ),
    ("readers/formats/bare.py", FORMAT, "readers/formats/__init__.py", '    "excel",', "'bare',"),
    (
        "models/normal.py",
        MODEL,
        "models/__init__.py",
        "    logistic.GLO,",
        "__import__('relcore.models.normal', fromlist='NORMAL').NORMAL,",
    ),
    (
        "stages/count.py",
        STAGE,
        "scheduling/stages.py",
        '    Stage("report"',
        "Stage('count', 'site', (), ('count.json',)),",
    ),
]


def test_a_law_a_format_a_model_and_a_stage_are_added(tmp_path):
    for part in ("relcore", "workflow"):
        shutil.copytree(ROOT / part, tmp_path / part)
    for name, text, registry, place, line in RECIPES:
        (tmp_path / "relcore" / name).write_text(text)
        path = tmp_path / "relcore" / registry
        path.write_text(path.read_text().replace(place, f"{line}\n{place}", 1))
    rules = tmp_path / "workflow/rules/reports.smk"
    rewired = rules.read_text().replace('BATCH.table("assess")', 'BATCH.table("count")')
    rules.write_text(batch_rule("count", "BATCH.table('assess'),") + rewired)
    study = Study(tmp_path / "study")
    study.add("a", path="a.txt")
    study.configure(
        primary="normal",
        structures=[
            {
                "name": "wall",
                "resistance": {"initial": {"distribution": "rayleigh", "scale": 9, "loc": 110}},
                "life_years": 2,
            }
        ],
    )
    (study.folder / "a.txt").write_text("BARE\n" + "\n".join(map(str, daily_gusts(1, 20))))
    done = support.relcore(
        "run", study.folder, env=os.environ | {"PYTHONPATH": str(tmp_path)}, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    levels = study.table("a", "return_levels")
    maxima = study.table("a", "annual_maxima").value
    fitted = stats.norm(maxima.mean(), maxima.std(ddof=0))
    assert list(primary(levels).level) == pytest.approx(
        list(fitted.isf(1 / primary(levels).return_period_years))
    )
    assert 0 < study.table("a", "reliability").probability.iloc[-1] < 1
    assert "the normal distribution" in (study.results / "sites/a/report.html").read_text()
    assert json.loads((study.results / "sites/a/count.json").read_text()) == {
        "storms": len(study.table("a", "storms"))
    }
