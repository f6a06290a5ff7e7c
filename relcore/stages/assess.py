"""Solve a site's structures, try its cases, and list all findings."""

from dataclasses import asdict

from relcore.core.findings import Finding
from relcore.site.context import Context, Outputs
from relcore.stages import variants
from relcore.tables.table import Table, gathered

_OF_STRUCTURES = ("reliability", "importance", "failure_frequency")


def run(context: Context) -> Outputs:
    cases = variants.case_headlines(context)
    answers = [*variants.of_response(context), *variants.of_cases(context, cases)]
    if context.settings.structures:  # a site without them needs no model loaded
        from relcore.answers import structures
        from relcore.models import results

        answers += structures.rows(context, results.of_site(context))
    findings = [answer for answer in answers if isinstance(answer, Finding)]
    rows = [answer for answer in answers if not isinstance(answer, Finding)]
    tables = gathered("assess", rows)
    every_finding = [*context.document("headline.json")["findings"], *map(asdict, findings)]
    tables["findings"] = Table.of("findings", every_finding)
    outputs: Outputs = {}
    for name, table in tables.items():
        if name == "findings" or (context.settings.structures and name in _OF_STRUCTURES):
            outputs |= context.in_own_sign({name: table})
        elif len(table):
            outputs[name] = table  # a variant's rows are of headlines, and so in their own sign
    if cases:
        outputs[variants.KEPT] = cases
    if context.settings.structures or findings:
        outputs["structures.json"] = {"warnings": [one.text for one in findings if not one.is_note]}
    return outputs
