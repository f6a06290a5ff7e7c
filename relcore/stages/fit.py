"""Fit every candidate law to every sample, select among them, and test the assumptions."""

from relcore import models
from relcore.findings import checks, membership
from relcore.models.family import Checked
from relcore.site.context import Context, Outputs
from relcore.tables.table import gathered


def run(context: Context) -> Outputs:
    outcomes = list(models.fits(context))
    checked = [each for each in outcomes if isinstance(each, Checked)]
    rows = [each for each in outcomes if not isinstance(each, Checked)]
    outputs: Outputs = {**gathered("fit", [*rows, *checks.diagnostics(context, checked)])}
    if context.site.region:
        context.made |= outputs
        outputs["membership.json"] = membership.of_site(context)
    return outputs
