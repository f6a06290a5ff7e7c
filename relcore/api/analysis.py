"""One site's results in a notebook, whether just worked out or stored."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relcore.api import earlier
from relcore.api.records import Record, as_published, options_of
from relcore.config.cases import Cases, merged
from relcore.config.combinations import require_compatible
from relcore.config.peakfq import read_specification
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.validation import Place, dotted, validate
from relcore.core.errors import ConfigError, DataError, FitError
from relcore.core.findings import warning
from relcore.core.frozen import Frozen
from relcore.core.storage import OUT_OF_DATE, read_json, write_whole
from relcore.core.wording import suggestion
from relcore.models import choice, fitting, results
from relcore.scheduling.calls import provenance
from relcore.site.context import Context, RegionResults, no_other
from relcore.stages import in_memory, summary
from relcore.tables.schemas import SCHEMAS
from relcore.tables.table import Table, to_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Analysis(dict[str, pd.DataFrame]):
    """A site's tables by name, as data frames. `analyse` and `open_site` make one."""

    def __init__(self, context: Context) -> None:
        self._context = context
        site = context.site
        outcome = summary.outcome_of(
            context.document("headline.json"),
            context.optional_document("structures.json"),
        )
        tables = {
            name: table.to_arrow(site.site, context.variable.unit)
            for name, table in context.made.items()
            if isinstance(table, Table)
        }
        self._warnings = outcome["warnings"]
        tables["summary"] = Table.of("summary", [summary.row(site, outcome)]).to_arrow()
        super().__init__({name: to_frame(table) for name, table in tables.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            Analysis,
            (replace(self._context, computed={}, other=no_other, published=None),),
            None,
            None,
            iter(self.items()),
        )

    def level(self, period: float) -> float:
        """The primary model's return level.

        Args:
            period: The return period in years, above 1. It need not be one of the settings'.

        Returns:
            The level in the record's unit; NaN if it lies below the threshold.
        """
        if np.ndim(period) or not period > 1:
            raise ConfigError(f"a return period must be one number above 1 year, not {period}.")
        context = self._context
        listed = context.stored("return_levels").where(primary=True, return_period_years=period)
        if len(listed):
            return float(listed["level"][0])
        if context.settings.transfer:
            raise ConfigError(
                f"this site has no {period:g}-year level. Add it to `return_periods_years`."
            )
        if fitting.STORED not in context.made:  # stored fits serve only the code that made them
            context.made[fitting.STORED] = Frozen(fitting.fit_all(context))
        primary = results.of_site(context).primary
        assert primary
        return context.variable.sign * float(
            primary.levels(np.array([1 / period]), 1, 0.9)["level"][0]
        )

    def plot(self, name: str = "return_levels") -> "Figure":
        """Draw one of the report's figures.

        Args:
            name: That of its file in a site's `figures` folder, without the ending.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` saves.
        """
        from relcore.figures import style
        from relcore.report import site
        from relcore.stages import report

        makers = site.figures_of(report.results_of(self._context), self._context.settings)
        with style.styled():
            if name in makers and (drawn := makers[name]()):
                return drawn.figure
            shown = [other for other, make in makers.items() if make()]
        raise ConfigError(f"this site has no figure '{name}'. {suggestion(name, shown)}")

    def report(self, path: str | PathLike[str]) -> Path:
        """Write the site's report as one page that needs no other file.

        Args:
            path: The HTML file to write.

        Returns:
            That path.
        """
        from relcore.stages import report

        page = report.run(self._context)["report.html"]
        assert isinstance(page, bytes)
        write_whole(Path(path), page)
        return Path(path)

    def __repr__(self) -> str:
        return f"<Analysis of {self._context.site.site!r}, with the tables {', '.join(self)}>"

    def _repr_html_(self) -> str:
        from relcore.report import pages

        context = self._context
        settings = self._context.settings
        lives = {structure.name: structure.life_years for structure in settings.structures}
        years = context.table("reliability").where(primary=True) if lives else ()
        risk = min(settings.risks, key=lambda risk: abs(risk - 0.1))
        return pages.render(
            "notebook.html",
            {
                "name": context.title,
                "headline": context.document("headline.json"),
                "levels": context.stored("return_levels").where(primary=True),
                "interval": f"{100 * context.settings.confidence:g} % interval",
                "projected": context.stored("projected_levels").where(primary=True, risk=risk),
                "structures": [row for row in years if row.horizon_years == lives[row.structure]],
                "warnings": self._warnings,
                "names": list(self),
            },
        ).decode()


def analyse(
    record: "str | PathLike[str] | Record | pd.Series",
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> Analysis:
    """Work out one site's results. With the same `site` name, they equal the workflow's.

    Args:
        record: A path, a `Record`, or a pandas series indexed by time.
        settings: Keys of the config. Paths in them start at the working directory.
        options: Columns of the table of sites. A `region` needs a study, and is not pooled here.

    Returns:
        The site's tables by name, with its row of the `summary`.

    Raises:
        FitError: The site gets no design level.
    """
    site = validate(
        Site,
        {"site": "site", **options_of(record), **options},
        lambda place: f"analyse{dotted(place)}",
    )
    given = dict(settings or {})
    if path := site.specification:
        given = merged(
            read_specification(Path(path), path).settings_of(site, given.get("convert_to")), given
        )
    chosen = validate(Settings, given, _in_settings)
    require_compatible(Cases.of(chosen, _in_settings), site, _in_settings)
    if chosen.other_sites():
        raise ConfigError("settings: `transfer` and `response` need a study of several sites.")
    if problem := choice.problem_with_primary(chosen, site):
        raise ConfigError(f"{_in_settings(('primary',))}: {problem}")
    given_record = (
        as_published(record, site) if isinstance(record, pd.Series | pd.DataFrame) else None
    )
    context = in_memory.run(Context(site=site, settings=chosen, published=given_record))
    context.made |= provenance(
        site=site.model_dump(mode="json", exclude_none=True),
        settings=chosen.model_dump(mode="json"),
        inputs=context.about.inputs,
    )
    return _answered(context)


def _in_settings(place: Place) -> str:
    return f"settings{dotted(place)}"


def _answered(context: Context) -> Analysis:
    headline = context.document("headline.json")
    if headline["status"] != "ok":
        raise FitError(headline["message"])
    return Analysis(context)


def open_site(folder: str | PathLike[str]) -> Analysis:
    """Open a site's stored results, from this or any earlier release.

    Args:
        folder: The site's folder, such as results/sites/harbour.

    Returns:
        What `analyse` would give.
    """
    folder = Path(folder)
    stored = read_json(folder / "provenance.json")
    if not stored.get("site"):
        raise DataError(
            f"{folder}: holds no finished site. Name a folder under results/sites, or run the "
            "study."
        )
    context = Context(
        results=folder,
        site=Site.model_validate(stored["site"]),
        settings=Settings.model_validate(stored["settings"]),
    )
    earlier.upgrade(context)
    region = folder.resolve().parents[1] / "regions" / (context.site.region or "")
    if context.site.region and (region / "region.json").exists():
        context.region = RegionResults(results=region)
    for path in sorted(folder.glob("*.parquet")):
        if path.stem in SCHEMAS:
            context.stored(path.stem)
    if (folder / OUT_OF_DATE).exists():
        _mark_out_of_date(context, (folder / OUT_OF_DATE).read_text(errors="replace").strip())
    return _answered(context)


def _mark_out_of_date(context: Context, notice: str) -> None:
    warnings.warn(f"{context.site.site}: {notice}", stacklevel=3)
    headline = context.document("headline.json")
    headline["warnings"] = [notice, *headline.get("warnings", ())]
    context.made["headline.json"] = headline
    earlier_rows = map(vars, context.made.get("findings", ()))
    rows = [asdict(warning("out_of_date", notice)), *earlier_rows]
    context.made["findings"] = Table.of("findings", rows)
