"""Draw a site's figures and write its report."""

from relcore.figures.results import Results
from relcore.report import site
from relcore.site.context import Context, Outputs


def results_of(context: Context) -> Results:
    return Results(
        context.title,
        context.table,
        context.about,
        context.document("headline.json"),
        context.settings.confidence,
    )


def run(context: Context) -> Outputs:
    placed = context.site.model_copy(update=context.place.model_dump())
    provenance = context.document("provenance.json")
    return dict(site.files(results_of(context), placed, context.settings, provenance))
