"""All that relcore reads of the running Snakemake, apart from its rules.

These attributes are not a documented interface, so `pyproject.toml` bounds Snakemake's version.
`tests/scheduling/` uses each of them in a real run.
"""

from pathlib import Path
from typing import Any


class Host:
    """Made while the Snakefile is read, since a module's prefix is known only then."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.folder = Path(workflow.modifier.path_modifier.prefix or "")
        self.has_module_config = bool(workflow.modifier.skip_configfile)
        methods = workflow.deployment_settings.deployment_method
        self.uses_conda = "CONDA" in {method.name for method in methods}
        self.is_cluster_job = bool(workflow.remote_exec)

    @property
    def rules(self) -> list[Any]:
        return list(self._workflow.rules)

    @property
    def will_run(self) -> bool:
        """False where Snakemake only describes the workflow."""
        return self._workflow.execution_settings is not None and not self._workflow.dryrun

    @property
    def local_cores(self) -> int:
        """Those that jobs may share. A cluster gives each job one."""
        if self.is_cluster_job or self._workflow.non_local_exec:
            return 1
        return self._workflow.resource_settings.cores or 1

    @property
    def forces_all(self) -> bool:
        return bool(self._workflow.dag_settings.forceall)

    @property
    def forced(self) -> set[str]:
        """The rules and files that are to be redone in any case."""
        asked = self._workflow.dag_settings
        targets = asked.targets if asked.forcetargets else ()
        return {str(name) for name in (*asked.forcerun, *targets)}

    @property
    def slurm_settings(self) -> Any:
        """Those of Slurm's executor, or None under another."""
        is_slurm = self._workflow.executor_plugin.name == "slurm"
        return self._workflow.executor_settings if is_slurm else None

    @staticmethod
    def resources(rule: Any, batch: str, names: set[str]) -> dict[str, Any]:
        """Those of these resources that a batch's first attempt at a rule is known to ask for."""
        from snakemake.iocontainers import InputFiles, Wildcards

        wildcards = Wildcards(fromdict={"batch": batch})
        skipped = rule.resources.keys() - {*names, "_cores"}
        resources = rule.expand_resources(wildcards, InputFiles(), 1, skipped)
        return {name: value for name, value in resources.items() if value != "<TBD>"}
