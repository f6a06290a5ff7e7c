"""Read a site's files, screen them, and store the record with its account."""

import re
from dataclasses import replace

import numpy as np

from relcore.core.errors import ConfigError, DataError
from relcore.core.paths import find_files
from relcore.core.units import DURATION
from relcore.readers.merge import Published, read_files
from relcore.readers.reading import REMARKS
from relcore.records.description import Description
from relcore.records.record import STATUSES
from relcore.site import response, tide, ungauged, variable
from relcore.site.context import Context, Outputs
from relcore.site.preparing import prepared
from relcore.site.sources import Sources
from relcore.tables.table import gathered


def run(context: Context) -> Outputs:
    site = context.site
    if context.published:
        return _from_published(context, context.published)
    if context.settings.response:
        context = replace(context, site=site.model_copy(update={"path": "response"}))
        return _from_published(context, response.published(context))
    if not site.path:
        return {
            **gathered("ingest", []),
            "record.json": ungauged.description(context).model_dump(mode="json"),
        }
    if (snow := context.settings.snow) and not site.variable:
        site = site.model_copy(update={"variable": "snow_depth" if snow.density else "snow_water"})
    listed = context.settings.durations
    if site.source and not find_files(site.path, context.study):
        raise DataError(f"{site.path}: has not been fetched yet. Run `relcore download`.")
    published = read_files([site.path], site, context.study)
    reading = published.reading
    is_named = not site.column and re.search(DURATION, reading.column)  # a table's only duration
    is_table = reading.kind == "annual_maxima" and (reading.duration_hours or is_named)
    if listed and is_table and not site.duration:
        published = read_files(
            [site.path], site.model_copy(update={"duration": listed[0]}), context.study
        )
    return _from_published(context, published)


def _from_published(context: Context, published: Published) -> Outputs:
    sources = Sources(context, dict(published.checksums))
    try:
        main = prepared(published, context.site, context.settings)
        adjusted = sources.adjusted(main)
        if context.settings.tide and not context.is_only_read:
            tide.separate(adjusted, main.record, context.site.latitude)
        measures, assumed = variable.with_zero(
            main.variable,
            main.variable.sign * main.record.measured[1],
            context.site.true_zero,
            is_sea_level=bool(context.settings.sea_level or context.settings.tide),
        )
    except (ConfigError, DataError) as error:
        where = f"{context.site.path}: "
        raise type(error)(where + str(error).removeprefix(where)) from None
    record = main.record
    reading = main.reading
    specified = sources.of_specification(main)
    beside = sources.beside(main)
    coverage = adjusted.coverage or record.coverage
    observations = {
        "time": record.times,
        "value": record.values,
        "status": np.array(STATUSES, object)[record.status],
        "remark": np.array([None, *REMARKS[1:]], object)[reading.rows["remark"]],
        "standard_value": adjusted.values,
        **record.table,
    }
    rows = [
        ("observations", observations),
        ("coverage", {"start": coverage.starts, "end": coverage.ends}),
        *(("screening", row) for row in main.screening),
        *adjusted.rows,
    ]
    about = {
        "variable": measures.name,
        "unit": measures.unit,
        "true_zero": measures.true_zero,
        "is_mirrored": measures.is_mirrored,
        "accumulates": measures.accumulates,
        "categories": measures.bands,
        "kind": reading.kind,
        "station": reading.station,
        "place": reading.place,
        "first_month": reading.first_month,
        "observed_years": coverage.years,
        "details": list(record.table),
        "findings": main.findings + specified + assumed + adjusted.findings,
        "inputs": sources.checksums,
        "is_adjusted": adjusted.values is not None,
        "basis": adjusted.basis,
    }
    description = Description.model_validate(about | adjusted.about | beside)
    document = description.model_dump(mode="json")
    context.made["record.json"] = document
    return {**context.gathered("ingest", rows), "record.json": document}
