"""Carry a site's hazard into the failure probability of each structure, year by year."""

from relcore import models
from relcore.findings import structures
from relcore.site.context import Context, Outputs
from relcore.tables.table import gathered


def run(context: Context) -> Outputs:
    if not context.settings.structures:
        return {}
    tables = gathered("assess", structures.rows(context, models.of_site(context)))
    return {
        **tables,
        "structures.json": {"warnings": list(structures.notable(tables["reliability"]))},
    }
