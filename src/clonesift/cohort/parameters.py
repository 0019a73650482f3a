"""The pipeline's parameters. Each method's options are among them, under a prefix."""

from collections.abc import Iterable, Mapping
from dataclasses import Field, asdict, dataclass, fields
from difflib import get_close_matches
from typing import Any

from clonesift.bcrgt.options import BcrgtOptions
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.segments.options import SegmentOptions
from clonesift.core.errors import InputError
from clonesift.core.options import Options, option, unmet_limit, value_type
from clonesift.counting.options import CountOptions
from clonesift.variants.amplisolve.options import AmpliSolveOptions, PanelOptions
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options
from clonesift.variants.sift.options import SiftOptions

TOOLS = ("sift", "rvd2", "amplisolve", "graph", "clones", "bcrgt")
ARRAY_FILES = ("array_positions", "array_segments", "array_pairs", "array_priors")
FILES = ("input", "fasta", "targets", "primers", "panel", "hotspots", "exclude", *ARRAY_FILES)
PATTERNS = ("arrays", "phasing_panel", "genetic_map")  # Each may match several files.
SITE = ("image", "queue", "account", "submit_rate", "job_array", "region", "project")
OTHERS = ("outdir", "tools", "skip_report", "simulate", "publish_dir_mode", "help", *SITE)
MAX_DEFAULT_REPORT = 5_000_000  # Sites, whose limits of detection take about five minutes.


@dataclass(frozen=True, kw_only=True)
class RunOptions(Options):
    assay: str | None = option(
        None,
        "Sets the default tools, the size of regions, and whether duplicates count.  "
        "[default: capture with targets, else genome]",
        choices=("amplicon", "capture", "genome"),
    )
    one_based: bool = option(False, "The BED files are 1-based and inclusive.")
    regions: int | None = option(
        None, "Regions that RVD2 is scattered over.  [default: by the work]", low=1, high=10_000
    )
    sift_sites: bool | None = option(
        None, "Write sift's limit of detection at each site.  [default: for up to 5 Mb of targets]"
    )
    delly: bool | None = option(
        None, "Call breakpoints with Delly where the sheet gives none.  [default: if it is installed]"
    )
    recurrent_fraction: float = option(
        0.05, "AmpliSolve's calls below this fraction can be marked RECURRENT.", high=1
    )
    recurrent_patients: int = option(2, "They are marked if this many patients have them.", low=2)


# The name of each group, its parameters' prefix and its class.
GROUPS: tuple[tuple[str, str, type[Options]], ...] = (
    ("run", "", RunOptions),
    ("count", "", CountOptions),
    ("sift", "sift_", SiftOptions),
    ("rvd2", "rvd2_", Rvd2Options),
    ("gibbs", "gibbs_", GibbsOptions),
    ("panel", "panel_", PanelOptions),
    ("amplisolve", "amplisolve_", AmpliSolveOptions),
    ("segments", "graph_", SegmentOptions),
    ("graph", "graph_", GraphOptions),
    ("bcrgt", "bcrgt_", BcrgtOptions),
)


@dataclass(frozen=True)
class Parameters:
    given: Mapping[str, Any]  # Those that are set.
    tools: tuple[str, ...] | None
    run: RunOptions
    count: CountOptions
    sift: SiftOptions
    rvd2: Rvd2Options
    gibbs: GibbsOptions
    panel: PanelOptions
    amplisolve: AmpliSolveOptions
    segments: SegmentOptions
    graph: GraphOptions
    bcrgt: BcrgtOptions

    @property
    def assay(self) -> str:
        return self.run.assay or ("capture" if "targets" in self.given else "genome")


def read_parameters(values: Mapping[str, Any]) -> tuple[Parameters, list[str]]:
    """The parameters, with defaults in place of faulty ones, and what is wrong with those."""
    given = {name: value for name, value in values.items() if value is not None}
    problems: list[str] = []
    groups: dict[str, Any] = {}
    for group, prefix, kind in GROUPS:
        chosen = {}
        for field in fields(kind):
            name = prefix + field.name
            if name in given:
                value, legal = _convert(given[name], field)
                if legal:
                    problems.append(f"--{name} must be {legal}, not '{given[name]}'")
                else:
                    chosen[field.name] = value
        try:
            groups[group] = kind(**chosen)
        except InputError as error:
            groups[group] = kind()
            problems.append(error.message.replace("-", "_").replace("__", f"--{prefix}"))
    tools = None
    if "tools" in given:
        named = [tool.strip().lower() for tool in str(given["tools"]).split(",") if tool.strip()]
        problems += [
            f"--tools names '{tool}'. Choose from {', '.join(TOOLS)}" for tool in named if tool not in TOOLS
        ]
        named += ["sift", "graph"] if "clones" in named else []
        tools = tuple(tool for tool in TOOLS if tool in named)
    return Parameters(given, tools, **groups), problems


def unknown_parameters(names: Iterable[str]) -> list[str]:
    """A warning for each. It is no error, as institutions' configs set parameters of their own."""
    known = [
        *FILES,
        *PATTERNS,
        *OTHERS,
        *(prefix + field.name for _, prefix, kind in GROUPS for field in fields(kind)),
    ]
    return [
        f"--{name} is no parameter of clonesift, and is ignored"
        + "".join(f". Did you mean --{close}?" for close in get_close_matches(name, known, n=1))
        for name in names
        if name not in known
    ]


def as_flags(options: Options, kind: type[Options] | None = None) -> list[str]:
    """The command-line flags that give these options, or those of them that `kind` has."""
    flags = []
    for name, default in asdict((kind or type(options))()).items():
        flag, value = name.replace("_", "-"), getattr(options, name)
        if value != default:
            flags.append(
                f"--{flag}" if value is True else f"--no-{flag}" if value is False else f"--{flag}={value}"
            )
    return flags


def _convert(given: Any, field: Field[Any]) -> tuple[Any, str | None]:
    """The value, and what it should have been if it is illegal. Newer Nextflow releases pass only text."""
    kind, text = value_type(field), str(given).strip()
    if kind is bool:
        return text.lower() == "true", None if text.lower() in ("true", "false") else "true or false"
    try:
        value = kind(text)
    except ValueError:
        return None, "a whole number" if kind is int else "a number"
    return value, unmet_limit(value, field)
