"""Work out every model's answers, and the site's headline."""

from itertools import chain

from relcore import models
from relcore.findings import comparison, headline, historical, sensitivity
from relcore.records.record import Notice
from relcore.site.context import Context, Outputs
from relcore.tables.table import gathered


def run(context: Context) -> Outputs:
    estimates = models.of_site(context)
    further = [each for family in models.FAMILIES for each in family.answers(context, estimates)]
    rows = chain(
        comparison.rows(context, estimates),
        (each for each in further if not isinstance(each, Notice)),
        (("sensitivity", block) for block in sensitivity.blocks(context, estimates.primary)),
        (("historical", block) for block in historical.blocks(context)),
    )
    tables = gathered("compare", rows)
    notices = [each for each in further if isinstance(each, Notice)]
    outputs: Outputs = {**tables, "headline.json": headline.of(context, estimates, tables, notices)}
    if "idf" in tables:
        from relcore.report import sheets

        outputs["idf.csv"] = sheets.as_csv(sheets.idf(tables["idf"], context.about["unit"]))
    return outputs
