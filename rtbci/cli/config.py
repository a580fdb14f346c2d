"""Options from a TOML file: a table for each command, with keys spelt as its flags."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from rtbci.errors import RtbciError


def read_defaults(path: Path, group: click.Group, ctx: click.Context) -> dict[str, dict[str, Any]]:
    """The file as click's `default_map`. Every table is checked, whichever command is to run."""
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError as error:
        raise RtbciError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise RtbciError(
            f"{path} is not valid TOML: {error}. Quote text, and Windows paths in 'single quotes'."
        ) from error
    return _read_tables(tables, group, ctx, path)


def _read_tables(
    tables: dict[str, Any], group: click.Group, ctx: click.Context, path: Path, prefix: str = ""
) -> dict[str, dict[str, Any]]:
    defaults = {}
    for name, table in tables.items():
        command = group.get_command(ctx, name)
        if command is None or not isinstance(table, dict):
            raise RtbciError(
                f"{path}: {prefix + name!r} is not a command's table. Put each option under one of "
                f"{', '.join(f'[{prefix}{known}]' for known in group.list_commands(ctx))}."
            )
        if isinstance(command, click.Group):
            defaults[name] = _read_tables(table, command, ctx, path, f"{name}.")
        else:
            defaults[name] = dict(_read_table(table, command, f"{path}, [{prefix}{name}]"))
    return defaults


def _read_table(
    table: dict[str, Any], command: click.Command, where: str
) -> Iterable[tuple[str, Any]]:
    params = {key: param for param in command.params for key in _keys(param)}
    for key, value in table.items():
        if (param := params.get(key)) is None:
            raise RtbciError(f"{where}: there is no option {key!r}. Use {', '.join(params)}.")
        yield str(param.name), _convert(value, param, key, where)


def _keys(param: click.Parameter) -> list[str]:
    if isinstance(param, click.Argument):
        return [param.human_readable_name.strip("[].").lower()]
    return [flag[2:] for flag in (*param.opts, *param.secondary_opts) if flag.startswith("--")]


def _convert(value: Any, param: click.Parameter, key: str, where: str) -> Any:
    """The value as it would be typed, so that click checks it just as it checks a flag's."""
    if isinstance(param, click.Option) and param.is_flag:
        if not isinstance(value, bool):
            raise RtbciError(f"{where}: {key} must be true or false, without quotes.")
        return value != (f"--{key}" in param.secondary_opts)
    several = param.multiple or param.nargs != 1
    values = value if several and isinstance(value, list) else [value]
    if any(isinstance(item, bool | list | dict) for item in values):
        raise RtbciError(f"{where}: give {key} as you would type it, in quotes or as a number.")
    return [str(item) for item in values] if several else str(value)
