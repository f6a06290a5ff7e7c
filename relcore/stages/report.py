"""Draw a site's figures and write its report."""

from relcore.figures.results import Results
from relcore.report import site
from relcore.site.context import Context, Outputs


def results_of(context: Context) -> Results:
    return Results(
        context.site.name or context.site.site,
        context.table,
        context.about,
        context.document("headline.json"),
        context.settings.confidence,
    )


def run(context: Context) -> Outputs:
    return dict(
        site.files(
            results_of(context), context.site, context.settings, context.document("provenance.json")
        )
    )
