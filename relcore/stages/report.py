"""Draw a site's figures and write its report."""

from relcore.figures.results import Results
from relcore.report import site
from relcore.stages.context import Context, Outputs


def run(context: Context) -> Outputs:
    results = Results(
        context.site.name or context.site.site,
        context.table,
        context.about,
        context.document("headline.json"),
        context.settings.confidence,
    )
    return dict(
        site.files(results, context.site, context.settings, context.document("provenance.json"))
    )
