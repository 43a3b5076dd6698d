"""`frontcast receipts`: the mail that comes back."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated

import typer

from ...config import InputError
from ..options import JsonOption

app = typer.Typer()
receipts = typer.Typer(help="Read delivery reports, bounces and gateway notices.", no_args_is_help=True)
app.add_typer(receipts, name="receipts")


@receipts.command()
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE.eml", help="One saved mail.")],
    as_json: JsonOption = False,
    notices: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Your own patterns for Inmarsat-C notices.")
    ] = None,
) -> None:
    """Say what a mail reports, for each recipient. Nothing is stored."""
    from ...config.files import read_bytes
    from ...config.notices import load_notices
    from ...dispatch.receipts import MAX_MAIL_BYTES, read_mail

    if notices is not None and not notices.exists():
        raise InputError(f"{notices} does not exist. Check the name and the folder.")
    raw, patterns = read_bytes(file, limit_bytes=MAX_MAIL_BYTES), load_notices(notices)
    try:
        mail = read_mail(raw, patterns)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    if as_json:
        print(json.dumps([dataclasses.asdict(finding) for finding in mail.findings], indent=2))
        return
    for finding in mail.findings:
        advice = "(worth trying later)" if finding.retry else finding.fault and f"(mend the {finding.fault})"
        print(
            *filter(None, (finding.outcome, finding.recipient, finding.status, advice, finding.detail)),
            sep="  ",
        )
    if session := mail.session:
        result = "succeeded" if session.succeeded else "failed"
        print(f"Iridium session with {session.imei}: {result}, {len(session.payload)} bytes from the modem.")
