"""Writes commands.md and settings.md from the code, so that they cannot drift from it."""

import json
import re
import types
import typing
from pathlib import Path

import typer.main

from frontcast.config.links import Link
from frontcast.config.settings import Settings
from frontcast.config.toml_tables import Table
from frontcast.console.main import app

COMMANDS = """\
# Commands

Results go to standard output, and progress and warnings to standard error. A refusal is one message and a
non-zero status. A command that keeps state takes `--home DIR`, or `FRONTCAST_HOME`, or else uses the folder
`frontcast` in your user folder. This page is generated from `--help`.

| Status | Meaning |
|---|---|
| 0 | The work was done. A message that the mail server refused or put off is only a warning: see `outbox`. |
| 1 | A refusal. For `run`, also a failed region, old data, or any [fault](unattended.md#what-counts-as-a-fault). |
| 2 | The command line itself is wrong. |
"""

SETTINGS = """\
# Settings

A home is a folder. Paths in its settings are relative to it. The tables below are generated from the code.

| File | What it holds |
|---|---|
| `frontcast.toml` | The settings on this page. |
| `frontcast.db` | The fleet and the [archive](archive.md). |
| `links.toml`, `species.toml` | Optional: your own [links](links.md) and [species](species.md). |
| `upwelling.toml` | Optional: your own [upwelling seasons](upwelling.md#your-own-coasts). |
| `notices.toml` | Optional: your provider's [notice patterns](receipts.md#inmarsat-c). |
| `templates/` | Optional: your own [bulletin](bulletin.md) and [chart](chart.md) templates. |
| `backups/` | The [nightly backups](unattended.md#backups), unless `backup_folder` names another place. |
| `keys.secret`, and files of passwords | Private to their owner, and in no backup. |
| `scenes/`, `rehearsal/`, `locks/` | Downloads, rehearsed messages and senders' locks. They need no backup. |

| Environment variable | Meaning |
|---|---|
| `FRONTCAST_HOME` | The home, in place of `--home`. |
| `FRONTCAST_SMTP_URL`, `FRONTCAST_IMAP_URL` | The mail servers, in place of the settings. |
| `FRONTCAST_DIRECTIP_URL` | The DirectIP gateway. |
| `FRONTCAST_TELEGRAM_TOKEN`, `FRONTCAST_TELEGRAM_URL` | The bot's token, and the Bot API's server. |
| `FRONTCAST_PAGE_URL` | The private pages' public address. |
| `FRONTCAST_ROCKBLOCK_USERNAME`, `FRONTCAST_ROCKBLOCK_PASSWORD`, `FRONTCAST_ROCKBLOCK_WEBHOOK_KEY` | RockBLOCK's. |
| `FRONTCAST_MAIL_PASSWORD` | The mail password, in place of its file. |
| `FRONTCAST_OAUTH_CLIENT_SECRET`, `FRONTCAST_OAUTH_REFRESH_TOKEN` | Likewise, for OAuth2. |
| `FRONTCAST_ERDDAP_URL` | A mirror, in place of the shipped sources' servers. |
| `FRONTCAST_CACHE` | Where the unpacked land mask and the demo's downloads are kept. |

An account in the environment [ends rehearsal](transports.md#rehearsing-and-going-live), as one in the file does.
"""


def cell(text):
    return " ".join(str(text or "").split()).replace("|", "\\|")


def command_sections(command, path):
    """A section for a command, then for each of its subcommands."""
    parameters = [p for p in command.params if p.name != "home"]
    if command.callback is not None and path:
        pieces = (
            p.get_usage_pieces(typer.Context(command)) for p in parameters if p.param_type_name == "argument"
        )
        arguments = [re.sub(r"[{}]", "", piece).upper() for each in pieces for piece in each]
        yield f"\n## {' '.join(['frontcast', *path, *arguments])}\n\n{cell(command.help)}\n"
        if options := [p for p in parameters if p.param_type_name == "option"]:
            yield "\n| Option | Meaning |\n|---|---|\n"
            for option in options:
                usage, words = option.get_help_record(typer.Context(command))
                yield f"| `{cell(usage)}` | {cell(words)} |\n"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_sections(subcommand, [*path, name])


def nested_table(annotation):
    if (
        isinstance(annotation, type)
        and not isinstance(annotation, types.GenericAlias)
        and issubclass(annotation, Table)
    ):
        return annotation
    return next(filter(None, map(nested_table, typing.get_args(annotation))), None)


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return next(filter(None, map(choices, typing.get_args(annotation))), ())


def setting_sections(model, path, heading):
    """A table of a model's own keys, then one for each table inside it."""
    yield f"\n## {heading}\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    for name, field in model.model_fields.items():
        if nested_table(field.annotation) is None and (model, name) != (Link, "name"):
            default = field.get_default(call_default_factory=True)
            shown = (
                "required"
                if field.is_required()
                else ""
                if default in (None, "", (), {})
                else f"`{json.dumps(default, default=str)}`"
            )
            among = (
                f" Among: {', '.join(f'`{c}`' for c in found)}."
                if (found := choices(field.annotation))
                else ""
            )
            yield f"| `{name}` | {shown} | {cell((field.description or '') + among)} |\n"
    for name, field in model.model_fields.items():
        if inner := nested_table(field.annotation):
            inner_path = (
                [*path, name, "NAME"] if typing.get_origin(field.annotation) is dict else [*path, name]
            )
            title = f"[{'.'.join(inner_path)}]"
            yield from setting_sections(
                inner, inner_path, f"`[{title}]`" if "tuple" in str(field.annotation) else f"`{title}`"
            )


def pages():
    settings = [*setting_sections(Settings, [], "frontcast.toml"), *setting_sections(Link, [], "links.toml")]
    return {
        "commands.md": COMMANDS + "".join(command_sections(typer.main.get_command(app), [])),
        "settings.md": SETTINGS + "".join(settings),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
