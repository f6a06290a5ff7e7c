"""Solve a scenario file of the study, and draw it."""

from typing import Any

from relcore.config.scenario import Scenario
from relcore.config.settings import Report
from relcore.reliability import scenarios
from relcore.site.context import Outputs


def run(name: str, values: dict[str, Any]) -> Outputs:
    scenario = Scenario.model_validate(values["scenario"])
    table = scenarios.solve(scenario)
    curves = scenarios.curves(scenario)
    outputs: Outputs = {"scenario": table, "curves": curves}
    if values["reports"]:
        from relcore.report import scenario as page

        outputs |= page.files(
            scenario.name or name, scenario, table, curves, Report.model_validate(values["report"])
        )
    return outputs
