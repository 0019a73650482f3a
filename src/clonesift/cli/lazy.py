"""A group of commands that imports each one only when it is asked for, as start-up is paid once per task."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click


class LazyGroup(click.Group):
    """Its command NAME is the attribute `attribute` of the module `clonesift.cli.NAME`."""

    def __init__(self, *arguments: Any, modules: Sequence[str], attribute: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.modules, self.attribute = modules, attribute

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in (*self.commands, *self.modules) if self.get_command(ctx, name)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.modules:
            return getattr(import_module(f"{__package__}.{cmd_name}"), self.attribute, None)
        return super().get_command(ctx, cmd_name)
