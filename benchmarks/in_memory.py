"""Analyse the sites of a region in this process, with no files and no Snakemake."""

from dataclasses import asdict

from relcore.api.analysis import Analysis
from relcore.api.records import as_published
from relcore.config.cases import Cases
from relcore.config.combinations import require_compatible
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.findings import membership, regions
from relcore.scheduling.calls import provenance
from relcore.site.context import Context, RegionResults
from relcore.stages import assess, compare, decluster, fit, ingest


def _sampled(name, record, settings, options):
    site = Site(site=name, path="series", region="all", **options)
    require_compatible(Cases.of(settings, str), site, str)
    context = Context(site=site, settings=settings, published=as_published(record, site))
    context.made |= ingest.run(context)
    context.made |= decluster.run(context)
    return context


def pooled(records, settings, wanted=None, **options):
    """What `relcore.analyse` would give for the first `wanted` of these series, in one region."""
    settings = Settings.model_validate(settings)
    contexts = [_sampled(str(i), record, settings, options) for i, record in enumerate(records)]
    members = {context.site.site: context.document("membership.json") for context in contexts}
    _, pool = regions.pool(members, membership.left_out(members), settings)
    for context in contexts[:wanted]:
        context.region = RegionResults(made={"region.json": asdict(pool)})
        for stage in (fit, compare, assess):
            context.made |= stage.run(context)
        context.made |= provenance(site={}, settings=settings.model_dump(mode="json"), inputs={})
    return [Analysis(context) for context in contexts[:wanted]]
