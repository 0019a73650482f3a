"""The plan of a run: which analyses run, each one's jobs and settings, and why the others do not run."""

from typing import Any

from clonesift.analyses import ANALYSES, TOOLS
from clonesift.core.run import Run
from clonesift.report.jobs import report_jobs


def plan_run(run: Run) -> tuple[dict[str, Any], list[str]]:
    """Return the plan, and a problem for each tool that --tools names but that has nothing to run on."""
    chosen, problems = _chosen_tools(run), list[str]()
    run.has_caller = any(TOOLS[name].is_caller for name in chosen)
    for name, tool in TOOLS.items():
        run.jobs[name] = tool.jobs(run) if name in chosen else []
        if name in chosen and not run.jobs[name]:
            messages = problems if name in (run.named_tools or ()) else run.notes
            messages.append(f"{name} cannot run: it needs {tool.needs}")
    # Counting and the panel serve the tools, so they plan last, from what the jobs so far need.
    for analysis in reversed(ANALYSES):
        if not analysis.is_tool:
            run.jobs[analysis.name] = analysis.jobs(run)

    plan = {
        analysis.name: {"jobs": run.jobs[analysis.name], **analysis.settings(run)} for analysis in ANALYSES
    }
    return plan | {"report": {"jobs": report_jobs(run)}, "notes": list(dict.fromkeys(run.notes))}, problems


def _chosen_tools(run: Run) -> set[str]:
    """Take those of --tools, or else the defaults for these inputs, and note why each other is left out."""
    if run.named_tools is not None:
        chosen, why = set(run.named_tools), "--tools leaves it out"
    elif not run.cohort.samples:
        chosen = {name for name, tool in TOOLS.items() if any(file.replaces_sheet for file in tool.files)}
        why = "there is no --input"
    else:
        chosen = {name for name, tool in TOOLS.items() if tool.is_default_on_genomes or run.assay != "genome"}
        # A file that serves a tool asks for it.
        chosen |= {name for name, tool in TOOLS.items() if any(file.name in run.given for file in tool.files)}
        why = "it is no default on a genome. Give --targets, or name it in --tools"
    chosen |= {name for name, tool in TOOLS.items() if tool.combines and chosen.issuperset(tool.combines)}
    if run.assay != "genome":
        chosen |= {needed for name in chosen for needed in TOOLS[name].needs_on_targets}
    run.notes += [f"{name} does not run: {why}" for name in TOOLS if name not in chosen]
    return chosen
