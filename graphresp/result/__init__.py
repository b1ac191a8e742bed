"""What a question returns: a `Trace`, a `Cut` or an `Analysis`, whose tables are DataFrames."""

from graphresp.result.analysis import FLAGS as FLAGS
from graphresp.result.analysis import MATRICES as MATRICES
from graphresp.result.analysis import Analysis as Analysis
from graphresp.result.analysis import StoredAnalysis as StoredAnalysis
from graphresp.result.analysis import describing as describing
from graphresp.result.analysis import effective as effective
from graphresp.result.analysis import is_split as is_split
from graphresp.result.cut import Cut as Cut
from graphresp.result.tables import Row as Row
from graphresp.result.tables import as_lists as as_lists
from graphresp.result.tables import frame as frame
from graphresp.result.tables import labelled as labelled
from graphresp.result.tables import records as records
from graphresp.result.trace import GROUP_COLUMNS as GROUP_COLUMNS
from graphresp.result.trace import PERIOD as PERIOD
from graphresp.result.trace import Trace as Trace
from graphresp.result.trace import as_shown as as_shown

Result = Analysis | Cut | Trace  # each but the last has a `trace`
