"""What is in a mixed tumour sample.

The names in `__all__` are the public API. They load on first use, as start-up is paid once per task.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "AmpliSolveOptions",
    "BcrgtOptions",
    "CountOptions",
    "GibbsOptions",
    "GraphOptions",
    "InputError",
    "PanelOptions",
    "Rvd2Options",
    "SegmentOptions",
    "SiftOptions",
    "call_amplisolve",
    "call_bcrgt",
    "call_rvd2",
    "call_sift",
    "count_bases",
    "count_segments",
    "fit_graph",
    "fit_panel",
    "place_mutations",
    "train_bcrgt",
    "write_report",
]

if TYPE_CHECKING:
    from clonesift.amplisolve.options import AmpliSolveOptions, PanelOptions
    from clonesift.bcrgt.options import BcrgtOptions
    from clonesift.errors import InputError
    from clonesift.graph.options import GraphOptions
    from clonesift.pileup.options import CountOptions
    from clonesift.rvd2.options import GibbsOptions, Rvd2Options
    from clonesift.segmenting.options import SegmentOptions
    from clonesift.sift.options import SiftOptions
    from clonesift.stages.amplisolve import call_amplisolve
    from clonesift.stages.bcrgt import call_bcrgt, train_bcrgt
    from clonesift.stages.clones import place_mutations
    from clonesift.stages.count import count_bases
    from clonesift.stages.graph import fit_graph
    from clonesift.stages.panel import fit_panel
    from clonesift.stages.report import write_report
    from clonesift.stages.rvd2 import call_rvd2
    from clonesift.stages.segments import count_segments
    from clonesift.stages.sift import call_sift

_HOMES = {
    "AmpliSolveOptions": "amplisolve.options",
    "BcrgtOptions": "bcrgt.options",
    "CountOptions": "pileup.options",
    "GibbsOptions": "rvd2.options",
    "GraphOptions": "graph.options",
    "InputError": "errors",
    "PanelOptions": "amplisolve.options",
    "Rvd2Options": "rvd2.options",
    "SegmentOptions": "segmenting.options",
    "SiftOptions": "sift.options",
    "call_amplisolve": "stages.amplisolve",
    "call_bcrgt": "stages.bcrgt",
    "call_rvd2": "stages.rvd2",
    "call_sift": "stages.sift",
    "count_bases": "stages.count",
    "count_segments": "stages.segments",
    "fit_graph": "stages.graph",
    "fit_panel": "stages.panel",
    "place_mutations": "stages.clones",
    "train_bcrgt": "stages.bcrgt",
    "write_report": "stages.report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'clonesift' has no attribute {name!r}")
    return getattr(import_module(f"clonesift.{_HOMES[name]}"), name)
