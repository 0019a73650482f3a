"""The committed files that list the pipeline's parameters. `make declarations` writes them from the code."""

import json
import re
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from clonesift.cohort.parameters import SECTIONS, Section
from clonesift.core.options import flag_of, value_type

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}
_NOTICE = "`make declarations` writes this from the options in src/clonesift. Edit those instead."
_DOCS_INTRODUCTION = f"""# Parameters

<!-- {_NOTICE} -->

These are all the parameters of `clonesift run`, which `clonesift run --help` lists too.
[Usage](usage.md) shows how they go together. Where a parameter is also an option of a command, the second
column gives that command and its flag. In Python it is the field that has the flag's name, with underscores.
"""


class Parameter(NamedTuple):
    name: str
    type: type
    summary: str
    default: Any = None
    choices: tuple[str, ...] = ()
    path_format: str = (
        ""  # As nf-core's schemas name it. subworkflows/prepare.nf finds the input files by it.
    )
    command_flag: str = ""


def declarations(checkout: Path) -> dict[Path, str]:
    """Return the text that each of the files should have."""
    sections = [(section, parameters) for section in SECTIONS if (parameters := _parameters_of(section))]
    config = checkout / "nextflow.config"
    params_block = re.compile(r"^params \{$.*?^\}$", re.MULTILINE | re.DOTALL)
    return {
        config: params_block.sub(lambda _: "\n".join(_config_lines(sections)), config.read_text(), count=1),
        checkout / "nextflow_schema.json": json.dumps(_schema(sections), indent=4) + "\n",
        checkout / "docs/parameters.md": "\n".join(_docs_lines(sections)) + "\n",
    }


def write_declarations(checkout: Path) -> None:
    for path, text in declarations(checkout).items():
        path.write_text(text)


def _parameters_of(section: Section) -> list[Parameter]:
    found = {}
    for file in section.files:
        path_format = "file-path-pattern" if file.is_glob else "file-path"
        found[file.name] = Parameter(file.name, str, file.summary, path_format=path_format)
    for group in section.options:
        for field in fields(group.options):
            name, summary, default = group.prefix + field.name, field.metadata["summary"], field.default
            if field.name in group.planned_defaults:
                summary, default = f"{summary}  [default: {group.planned_defaults[field.name]}]", None
            # Two commands of one analysis may share an option, which is then one parameter.
            found[name] = Parameter(
                name,
                value_type(field),
                summary,
                default,
                field.metadata["choices"],
                path_format="directory-path" if name == "outdir" else "",
                command_flag=group.command and f"{group.command} {flag_of(field.name)}",
            )
    return list(found.values())


def _config_lines(sections: list[tuple[Section, list[Parameter]]]) -> Iterator[str]:
    yield "params {"
    yield f"    // {_NOTICE}"
    for section, parameters in sections:
        yield f"\n    // {section.title}"
        width = max(len(parameter.name) for parameter in parameters)
        for name, _, _, default, *_ in parameters:
            yield f"    {name:{width}} = {repr(default) if isinstance(default, str) else json.dumps(default)}"
    yield "}"


def _schema(sections: list[tuple[Section, list[Parameter]]]) -> dict[str, Any]:
    groups = {
        f"{section.name}_options": {
            "title": section.title,
            "type": "object",
            "properties": {parameter.name: _schema_entry(parameter) for parameter in parameters},
        }
        for section, parameters in sections
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "clonesift pipeline parameters",
        "description": "What is in a mixed tumour sample",
        "type": "object",
        "$defs": groups,
        "allOf": [{"$ref": f"#/$defs/{name}"} for name in groups],
    }


def _schema_entry(parameter: Parameter) -> dict[str, Any]:
    entry = {
        "type": _JSON_TYPES[parameter.type],
        "format": parameter.path_format or None,
        "description": parameter.summary,
        "default": parameter.default,
        "enum": list(parameter.choices) or None,
    }
    return {key: value for key, value in entry.items() if value is not None}


def _docs_lines(sections: list[tuple[Section, list[Parameter]]]) -> Iterator[str]:
    yield _DOCS_INTRODUCTION.rstrip()
    for section, parameters in sections:
        yield f"\n## {section.title}\n"
        yield "| parameter | command and flag | default | meaning |\n| --- | --- | --- | --- |"
        for parameter in parameters:
            meaning, _, default_in_words = parameter.summary.partition("  [default: ")
            if parameter.choices:
                meaning += f" One of {', '.join(f'`{choice}`' for choice in parameter.choices)}."
            cells = [
                f"`--{parameter.name}`",
                parameter.command_flag and f"`{parameter.command_flag}`",
                default_in_words.removesuffix("]") or _default_text(parameter.default),
                meaning,
            ]
            yield f"| {' | '.join(cells)} |"


def _default_text(default: Any) -> str:
    if default is None:
        return ""
    if isinstance(default, bool):
        return "on" if default else "off"
    return f"{default:.4g}" if isinstance(default, float) else str(default)
