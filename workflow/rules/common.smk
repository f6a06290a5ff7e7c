import sys
from pathlib import Path

# In a checkout, relcore need not be installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
if (CHECKOUT / "relcore" / "__init__.py").is_file():
    sys.path.insert(0, str(CHECKOUT))

from relcore.commands.check import require_models
from relcore.scheduling.plan import receipt
from relcore.scheduling.rules import result_pattern
from relcore.scheduling.session import Session
from relcore.scheduling.stages import BATCHED
from relcore.scheduling.tasks import WORK

RELCORE = Session(workflow, config, ancient, require_models)
SUMMARY = receipt("summary", "summary")
# A job only leaves its receipt if an earlier job of its batch has already done its stage.
JOB = (
    'test -e "$(dirname {output:q})/../runs/${{RELCORE_RUN:-}}/$(basename {output:q})" '
    "&& touch {output:q} {log:q} || "
    + RELCORE.shell("worker")
    + " {output:q} {threads} 2>&1 | tee {log:q} >&2"
)
# A result that is absent, or marked out of date, fails with the reason.
CHECK = (
    "test -e {output:q} -a ! -e {params.marker:q} || "
    + RELCORE.shell("missing")
    + " {output:q} {wildcards.file:q} 2>&1 | tee {log:q} >&2"
)
