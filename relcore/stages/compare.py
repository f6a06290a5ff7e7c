"""Work out every model's answers, and the site's headline."""

from relcore.answers import (
    comparison,
    durations,
    floods,
    futures,
    historical,
    pooling,
    populations,
    renewal,
    sensitivity,
)
from relcore.core.findings import Finding
from relcore.findings import headline
from relcore.models import results as site_results
from relcore.report import sheets
from relcore.site.context import Context, Outputs
from relcore.tables.table import gathered

# Each gives rows and findings, or nothing at a site whose settings do not ask for them.
ANSWERS = (
    comparison.rows,
    renewal.rows,
    floods.rows,
    futures.rows,
    populations.rows,
    pooling.rows,
    durations.rows,
    sensitivity.rows,
    historical.rows,
)


def run(context: Context) -> Outputs:
    results = site_results.of_site(context)
    answers = [answer for rows_of in ANSWERS for answer in rows_of(context, results)]
    findings = [answer for answer in answers if isinstance(answer, Finding)]
    tables = gathered("compare", (answer for answer in answers if not isinstance(answer, Finding)))
    brief = headline.of(context, results, tables, findings)
    outputs: Outputs = {**tables, "headline.json": brief}
    if model := durations.leading_model(context, results):
        brief["idf_model"] = model.name
        table = tables["idf"].where(model=model.name)
        outputs["idf.csv"] = sheets.as_csv(sheets.idf(table, context.variable.unit))
    return outputs
