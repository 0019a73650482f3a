"""A digest of each analysis's code, which tells `-resume` whether that analysis's tasks must run again.

Nextflow hashes a task's script and inputs, but not the Python package that the script calls. So each task
also takes the digest of its analysis. A change to the report then redraws the report, and counts no BAM
again.
"""

from pathlib import Path

from clonesift.core.sources import PACKAGE, digest_of, imported_sources, with_imports

_CLI = PACKAGE / "cli"
_SHARED_BY_COMMANDS = {_CLI / name for name in ("__init__.py", "flags.py", "lazy.py")}


def analysis_digests() -> dict[str, str]:
    """Return a digest for each folder that has a stage or options, by that folder's name."""
    folders = {path.parent for name in ("stage.py", "options.py") for path in PACKAGE.rglob(name)}
    return {folder.name: digest_of(files_run_by(folder)) for folder in sorted(folders)}


def files_run_by(folder: Path) -> set[Path]:
    """Return an analysis's own files, templates included, with all that they import and its commands."""
    # `analysis.py` runs only while planning. A change there reaches the tasks as other jobs or flags.
    files = {path for path in folder.rglob("*") if _is_source(path) and path.name != "analysis.py"}
    sources = {path for path in files if path.suffix == ".py"}
    # A command's other imports are not followed, as one module may hold the commands of two analyses.
    commands = {
        command for command in filter(_is_source, _CLI.glob("*.py")) if imported_sources(command) & sources
    }
    return files | with_imports(sources) | commands | _SHARED_BY_COMMANDS


def _is_source(path: Path) -> bool:
    """Leave out what Python, editors and macOS put beside the sources."""
    return path.is_file() and not path.name.startswith(".") and path.parent.name != "__pycache__"
