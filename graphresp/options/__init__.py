"""What a caller can ask for, with each option declared once.

`declaring.py` says how. The flags, the HTTP parameters, OpenAPI, MCP's schemas and the manual's
tables all come from these declarations. Nothing heavy is imported, so that the help stays quick.
"""

from graphresp.options.checks import ALL as ALL
from graphresp.options.declaring import titles_in as titles_in
from graphresp.options.questions import CutQuestion as CutQuestion
from graphresp.options.questions import FindQuestion as FindQuestion
from graphresp.options.questions import FlowQuestion as FlowQuestion
from graphresp.options.questions import InfluenceQuestion as InfluenceQuestion
from graphresp.options.questions import Question as Question
from graphresp.options.questions import TraceQuestion as TraceQuestion
from graphresp.options.questions import check_top as check_top
from graphresp.options.questions import subset_size as subset_size
from graphresp.options.reading import Reading as Reading
from graphresp.options.selection import Omissions as Omissions
from graphresp.options.selection import Selection as Selection
from graphresp.options.selection import as_texts as as_texts
from graphresp.options.selection import filter_texts as filter_texts
from graphresp.options.selection import has_arrows as has_arrows
from graphresp.options.selection import has_own_keys as has_own_keys
from graphresp.options.selection import has_several_sources as has_several_sources
from graphresp.options.selection import has_signs as has_signs
from graphresp.options.selection import is_given as is_given
from graphresp.options.selection import per_name as per_name
from graphresp.options.selection import predicates as predicates
from graphresp.options.selection import sources as sources
from graphresp.options.selection import weight_text as weight_text
from graphresp.options.settings import Settings as Settings
from graphresp.options.values import DEFAULT_NAME as DEFAULT_NAME
from graphresp.options.values import OUR_LABELS as OUR_LABELS
from graphresp.options.values import OUR_TYPES as OUR_TYPES
from graphresp.options.values import Component as Component
from graphresp.options.values import Existing as Existing
from graphresp.options.values import FigureFormat as FigureFormat
from graphresp.options.values import Format as Format
from graphresp.options.values import Key as Key
from graphresp.options.values import Moment as Moment
from graphresp.options.values import NodeQuery as NodeQuery
from graphresp.options.values import PathLike as PathLike
from graphresp.options.values import PerName as PerName
from graphresp.options.values import Sources as Sources
from graphresp.options.values import check_name as check_name
