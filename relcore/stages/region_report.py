"""Write a region's page, with each site's level alone and pooled."""

from relcore.report import region
from relcore.site.context import Outputs, RegionContext


def run(context: RegionContext) -> Outputs:
    sites = [
        region.Pooled(
            name,
            member.name or name,
            member.latitude,
            member.longitude,
            member.store.document("headline.json"),
            member.store.table("pooling"),
        )
        for name, member in context.members.items()
        if not member.failure
    ]
    return dict(
        region.files(
            context.name, context.table, context.document("region.json"), sites, context.settings
        )
    )
