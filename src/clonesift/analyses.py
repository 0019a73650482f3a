"""Every analysis of the pipeline. To add one, write its `analysis.py` and list it here."""

from clonesift.bcrgt.analysis import BCRGT
from clonesift.clones.analysis import CLONES
from clonesift.copy_number.graph.analysis import GRAPH
from clonesift.copy_number.segments.analysis import SEGMENTS
from clonesift.counting.analysis import COUNTING
from clonesift.variants.amplisolve.analysis import AMPLISOLVE
from clonesift.variants.identity.analysis import IDENTITY
from clonesift.variants.panel.analysis import PANEL
from clonesift.variants.rvd2.analysis import RVD2
from clonesift.variants.sift.analysis import SIFT

# Each comes after those whose results it takes. Of the callers, the report trusts the earlier one more.
ANALYSES = (COUNTING, IDENTITY, PANEL, SIFT, RVD2, AMPLISOLVE, SEGMENTS, GRAPH, CLONES, BCRGT)

TOOLS = {analysis.name: analysis for analysis in ANALYSES if analysis.is_tool}
CALLERS = tuple(analysis.name for analysis in ANALYSES if analysis.is_caller)
