"""What is in a mixed tumour sample.

The names in `__all__` are the public API. They load on first use, as start-up is paid once per task.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clonesift.core.version import __version__ as __version__

__all__ = [
    "AmpliSolveOptions",
    "BcrgtOptions",
    "CountOptions",
    "CutOptions",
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
    "check_identity",
    "count_bases",
    "count_segments",
    "cut_segments",
    "fit_graph",
    "fit_panel",
    "place_mutations",
    "read_calls",
    "read_counts",
    "read_segments",
    "train_bcrgt",
    "write_report",
]

if TYPE_CHECKING:
    from clonesift.bcrgt.options import BcrgtOptions
    from clonesift.bcrgt.stage import call_bcrgt, train_bcrgt
    from clonesift.clones.stage import place_mutations
    from clonesift.copy_number.graph.options import GraphOptions
    from clonesift.copy_number.graph.stage import fit_graph
    from clonesift.copy_number.segments.options import CutOptions, SegmentOptions
    from clonesift.copy_number.segments.segmenting import cut_segments
    from clonesift.copy_number.segments.stage import count_segments
    from clonesift.core.errors import InputError
    from clonesift.counting.options import CountOptions
    from clonesift.counting.stage import count_bases
    from clonesift.frames import read_calls, read_counts, read_segments
    from clonesift.report.stage import write_report
    from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions
    from clonesift.variants.amplisolve.stage import call_amplisolve
    from clonesift.variants.identity.stage import check_identity
    from clonesift.variants.panel.stage import fit_panel
    from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options
    from clonesift.variants.rvd2.stage import call_rvd2
    from clonesift.variants.sift.options import SiftOptions
    from clonesift.variants.sift.stage import call_sift

_HOMES = {
    "AmpliSolveOptions": "variants.amplisolve.options",
    "BcrgtOptions": "bcrgt.options",
    "CountOptions": "counting.options",
    "CutOptions": "copy_number.segments.options",
    "GibbsOptions": "variants.rvd2.options",
    "GraphOptions": "copy_number.graph.options",
    "InputError": "core.errors",
    "PanelOptions": "variants.amplisolve.options",
    "Rvd2Options": "variants.rvd2.options",
    "SegmentOptions": "copy_number.segments.options",
    "SiftOptions": "variants.sift.options",
    "call_amplisolve": "variants.amplisolve.stage",
    "call_bcrgt": "bcrgt.stage",
    "call_rvd2": "variants.rvd2.stage",
    "call_sift": "variants.sift.stage",
    "check_identity": "variants.identity.stage",
    "count_bases": "counting.stage",
    "count_segments": "copy_number.segments.stage",
    "cut_segments": "copy_number.segments.segmenting",
    "fit_graph": "copy_number.graph.stage",
    "fit_panel": "variants.panel.stage",
    "place_mutations": "clones.stage",
    "read_calls": "frames",
    "read_counts": "frames",
    "read_segments": "frames",
    "train_bcrgt": "bcrgt.stage",
    "write_report": "report.stage",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'clonesift' has no attribute {name!r}")
    return getattr(import_module(f"clonesift.{_HOMES[name]}"), name)
