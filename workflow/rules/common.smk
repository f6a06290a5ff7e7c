import sys
from pathlib import Path

# In a checkout, relcore need not be installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
if (CHECKOUT / "relcore" / "__init__.py").is_file():
    sys.path.insert(0, str(CHECKOUT))

from relcore.commands.check import require_models
from relcore.scheduling.directives import Directives
from relcore.scheduling.rules import RESULT_PATTERN
from relcore.scheduling.session import Session
from relcore.scheduling.stages import STAGE_NAMES

RELCORE = Session(workflow, config, ancient, require_models)
SUMMARY = "results/index.html"
STAGE_TABLE = "results/.work/stages/{stage}.jsonl"

# What the rules ask of a batch. Most of these give a function of the wildcard `batch`.
#
#   table(stage)          The batch's table of that stage.
#   linked_tables(stage)  The same for the regions of its sites, or for the sites of its regions.
#   made_files            Those of its raw files that a rule of the user's makes.
#   stale_list(stage)     Its sites whose rows no longer stand. This is how Snakemake learns of what
#                         it cannot see, such as one site's deleted file or a failure to try again.
#   settings(keys)        Its values of those keys of the config. Later stages use them too.
#   columns(stage)        Its values in the columns of sites.csv that the stage is the first to use.
#   fingerprint           A digest of the names, sizes and times of its raw files.
#   group(stage)          The cluster job that it shares with the batch's neighbouring stages.
#   threads               Its share of the cores.
#   memory, minutes(n)    What a cluster job asks for, which grows with each attempt.
#   command(stage)        Calls `run` of relcore/stages/STAGE.py for each site that needs it.
BATCH = Directives(RELCORE)
