"""The study as one Word file and one PDF."""

import io
import re
import shutil
from functools import cache

import docx
import numpy as np
import pytest
from pypdf import PdfReader
from support import Study, daily_gusts, yearly

from relcore.commands import check
from relcore.config.study import inspect_study, load_study
from relcore.core.errors import ConfigError
from relcore.report import numerals

AWKWARD = '#panic("x") $a$ *b* _c_ <i>d</i> & @e \\ // storm level'
REPORT = {"documents": ["docx", "pdf"], "author": AWKWARD, "revision": 2, "date": "2027-03-01"}
MAST = {"name": "Mast", "resistance": {"initial": 190}, "target": {"index": 2}, "life_years": 50}
OVERRIDES = {
    "wind": {"structures": [MAST], "cases": {"plain": {"primary": "gumbel"}}},
    "bridge": {"transfer": {"site": "river", "ratio": 1.2}, "allowances": {"upper": 1.4}},
}


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("issued") / "study")
    flows = yearly(np.random.default_rng(0).gumbel(100, 30, 40), name="discharge (m3/s)")
    study.add("wind", daily_gusts(1, 20), name=AWKWARD + "\x07", latitude=45, longitude=1)
    study.add("river", flows, kind="annual_maxima", latitude=45.2, longitude=1.1)
    study.add("bridge", path="")
    study.add("lost")
    study.configure(report=REPORT, reports=False, overrides=OVERRIDES)
    assert study.run_directly().returncode == 1
    return study


@pytest.fixture
def copy(issued, tmp_path):
    return Study(shutil.copytree(issued.folder, tmp_path / "copy"), dict(issued.sites))


def styled(study, style):
    paragraphs = docx.Document(study.results / "study.docx").paragraphs
    return [one.text for one in paragraphs if one.style.name == style]


def pdf_text(study):
    return text_of_pdf((study.results / "study.pdf").read_bytes())


@cache
def text_of_pdf(data):
    pages = PdfReader(io.BytesIO(data)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_one_table_has_every_design_value(issued):
    table = docx.Document(issued.results / "study.docx").tables[1]
    _, wind, river, bridge, allowed, lost = (
        [cell.text for cell in row.cells] for row in table.rows
    )
    for row, site in ((wind, "wind"), (river, "river"), (bridge, "bridge")):
        right = issued.summary().loc[site]
        assert row[2] == "100 years"
        assert float(row[3].split()[0]) == pytest.approx(right.level, abs=0.5)
        assert list(map(float, row[4].split(" to "))) == pytest.approx(
            [right.lower, right.upper], abs=0.5
        )
        assert " ".join(row[3].split()) in pdf_text(issued)
    assert float(allowed[3].split()[0]) == pytest.approx(
        1.4 * issued.summary().level.bridge, abs=0.5
    )
    assert lost[-1] == "failed"


def test_word_has_real_headings_and_numbered_captions(issued):
    assert styled(issued, "Heading 1")[:5] == [
        "Design values",
        "Data",
        "Method",
        "Limits",
        "References",
    ]
    assert {"What if", "Structures"} <= set(styled(issued, "Heading 2"))
    document = docx.Document(issued.results / "study.docx")
    for label, count in (
        ("Table", len(document.tables) - 1),
        ("Figure", len(document.inline_shapes)),
    ):
        numbers = re.findall(rf"^{label} (\d+)\.", "\n".join(styled(issued, "Caption")), re.M)
        assert list(map(int, numbers)) == list(range(1, count + 1))
        assert f"{label} {count}." in pdf_text(issued)
    assert styled(issued, "Subtitle")[1:3] == ["Revision 2", "2027-03-01"]


def test_users_text_stays_text(issued):
    assert styled(issued, "Subtitle")[0] == AWKWARD
    assert AWKWARD in styled(issued, "Heading 1")
    assert AWKWARD in pdf_text(issued)


def test_the_method_is_stated_once_and_no_key_before_the_appendices(issued):
    text = pdf_text(issued)
    assert text.count("renewal process (Manzana 2018)") == 1
    assert "Bulletin 17C" not in text
    assert "Design discharges" in text
    assert "Design speeds" in text
    assert "the fit of the hazard weighs most" in text
    body = docx.Document(issued.results / "study.docx").paragraphs
    assert not [run.text for one in body for run in one.runs if run.style.name == "Code"]


def test_the_same_study_gives_the_same_bytes(issued, copy):
    shutil.rmtree(copy.results)
    copy.run_directly()
    assert copy.files(pattern="study.*") == issued.files(pattern="study.*")


def test_a_revision_redoes_no_site_and_may_name_its_sections(copy):
    copy.sites.pop("lost")
    copy.configure(report=REPORT, reports=False, overrides=OVERRIDES)
    copy.run_directly()
    revised = {"documents": ["docx"], "revision": "C", "sites": ["bridge"]}
    copy.configure(report=revised, reports=False, overrides=OVERRIDES)
    assert not copy.rewritten_directly()
    assert "Revision C" in styled(copy, "Subtitle")
    assert styled(copy, "Heading 1")[5:] == ["bridge", "Appendix: settings and files"]
    assert list(copy.files(pattern="study.*")) == ["study.docx"]


def test_keys_that_cannot_act_are_refused(copy):
    copy.configure(report={"sites": ["rivr"]}, overrides=OVERRIDES | {"river": {"report": REPORT}})
    problems = " ".join(inspect_study(copy.folder)[1])
    assert "no site 'rivr'" in problems
    assert "overrides.river.report.documents" in problems


def test_without_the_extra_the_error_names_it(issued, monkeypatch):
    monkeypatch.setattr(check, "find_spec", lambda name: None)
    with pytest.raises(ConfigError, match=r"relcore\[documents\]"):
        check.require_models(load_study(issued.folder))


@pytest.mark.parametrize(
    ("value", "written"), [(71.58741, "71.59"), (1002.347, "1,002.35"), (123456.7, "123,457")]
)
def test_an_observation_keeps_its_whole_digits(value, written):
    assert numerals.measured(value) == written


def test_levels_that_differ_are_not_rounded_together():
    assert [numerals.supported(level, 100, 260) for level in (115.2, 122.3)] == ["115", "122"]


def test_a_study_in_which_everything_fails_says_so(tmp_path):
    study = Study(tmp_path)
    study.add("lost", region="r")
    study.configure(report=REPORT)
    assert study.run_directly().returncode == 1
    assert "These parts of the study have no result" in pdf_text(study)
