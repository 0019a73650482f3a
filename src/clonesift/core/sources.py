"""The package's own source files: which imports which, and a digest of their content.

Two caches rest on this. numba's compiled kernels and Nextflow's `-resume` each notice a change in one file,
but not in what that file imports.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


@cache
def imported_names(source: Path) -> frozenset[str]:
    """Return the dotted names that a file imports, also inside functions. `from a import b` gives `a.b`."""
    names: set[str] = set()
    for statement in _statements(ast.parse(source.read_bytes())):
        if isinstance(statement, ast.Import):
            names.update(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            # `from . import x` starts at the file's folder, and each further dot goes up by one.
            start = source.relative_to(PACKAGE.parent).parts[: -statement.level] if statement.level else ()
            module = ".".join(filter(None, [*start, statement.module]))
            names.update(f"{module}.{alias.name}" for alias in statement.names)
    return frozenset(names)


def imported_sources(source: Path) -> set[Path]:
    """Return the files of this package that a file imports directly."""
    return set(filter(None, map(_source_of, imported_names(source))))


def with_imports(sources: Iterable[Path]) -> set[Path]:
    """Return `sources` and every file of this package that they import, directly or through others."""
    found, unvisited = set[Path](), set(sources)
    while unvisited:
        source = unvisited.pop()
        found.add(source)
        unvisited |= imported_sources(source) - found
    return found


def digest_of(files: Iterable[Path]) -> str:
    """Return a short hash of the files' names and contents. It is the same wherever they are installed."""
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.relative_to(PACKAGE).as_posix().encode())
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk the statements at any depth. Passing over expressions makes it quick enough for every start-up."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)


def _source_of(name: str) -> Path | None:
    """Find the file that defines a dotted name, which may be a module or something in one."""
    parts = name.split(".")
    while parts[:1] == [PACKAGE.name]:
        stem = PACKAGE.parent.joinpath(*parts)
        for source in (stem.with_suffix(".py"), stem / "__init__.py"):
            if source.is_file():
                return source
        parts.pop()
    return None
