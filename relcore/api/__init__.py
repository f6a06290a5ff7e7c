"""The public API: the library's own parts, and pandas at the edges."""

from relcore import design
from relcore.api.analysis import Analysis, analyse, open_site
from relcore.api.parts import decluster, fit_gaps, index_flood, solve
from relcore.api.records import Record, read_record
from relcore.arrivals.processes import Poisson, Renewal
from relcore.core.errors import ConfigError, DataError, FitError, RelcoreError
from relcore.fitting.fits import Fit, fit
from relcore.fitting.regions.index_flood import IndexFlood
from relcore.hazard.maxima import Maximum
from relcore.laws import distribution
from relcore.laws.law import Law
from relcore.reliability.indices import index_over, reliability_index, target_index
from relcore.reliability.resistance import GammaProcess
from relcore.tables.table import read_table
