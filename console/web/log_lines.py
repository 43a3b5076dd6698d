"""The log's lines, in the reader's language, and with no more in them than the reader may see."""

from ...dispatch.coordinator.timelines import LogLine
from ...templates import later
from .guard import may_change
from .words import _, region_title, said, term

_OPEN_ACTIONS = {
    "prepare": later("Prepared messages"),
    "release": later("Approved messages"),
    "cancel": later("Withdrew messages"),
    "resend": later("Sent a message again"),
    "dismiss": later("Dismissed a failure"),
    "notice": later("Wrote a notice"),
    "strike out": later("Struck out zones or fronts"),
    "put back": later("Put back what was struck out"),
    "discard": later("Discarded a chart"),
    "take back": later("Took a chart back"),
    "mark read": later("Marked mail as read"),
    "import logbook": later("Imported a logbook"),
}
"""Those whose particulars any user may read. Any other's may name a server, an account or a folder."""

_ACTIONS = _OPEN_ACTIONS | {
    "log in": later("Logged in"),
    "add user": later("Added a user"),
    "remove user": later("Removed a user"),
    "set password": later("Set a password"),
    "add token": later("Added a token"),
    "remove token": later("Removed a token"),
    "change settings": later("Changed the settings"),
    "change mail password": later("Changed the mail password"),
    "download backup": later("Downloaded a backup"),
    "download export": later("Downloaded an export"),
    "restore": later("Restored a backup"),
    "reprocess": later("Analysed past days again"),
}

_OUTCOMES = {
    "done": later("ran for the fleet"),
    "partial": later("got data, or ran for chosen vessels"),
    "nothing-new": later("found nothing new"),
    "stale": later("found only old data"),
    "failed": later("the run failed"),
}

_FIELDS = {
    "vessel": later("Added"),
    "flag": later("Address failed"),
    "name": later("Name"),
    "status": later("State"),
    "link": later("Link"),
    "address": later("Address"),
    "language": later("Language"),
    "fahrenheit": later("Temperatures"),
    "species": later("Species"),
    "groups": later("Groups"),
    "home_port": later("Home port"),
    "call_sign": later("Call sign"),
    "region": later("Region"),
    "range_nm": later("Range, nautical miles"),
    "area": later("Fixed area, in place of the range"),
    "speed_kt": later("Steaming speed, knots"),
    "fuel_l_h": later("Fuel at that speed, litres an hour"),
    "formats": later("Format"),
    "message_bytes": later("Largest size, bytes"),
    "message_parts": later("Parts of a compact chart"),
    "chart_style": later("Colour"),
    "layers": later("Layers"),
    "wind_limit_kt": later("Warn above this wind, knots"),
    "wave_limit_m": later("Warn above these waves, metres"),
    "send_days": later("Days"),
    "monthly_budget": later("Monthly budget"),
    "reply_address": later("Address that its replies come from"),
    "shares_catches": later("Shares its catches"),
}


def field_title(column: str) -> str:
    """What the vessel's form calls a column of the fleet list. One that has no title, such as `mmsi`, is an acronym."""
    stem = column.rstrip("0123456789")
    return f"{_(_FIELDS[stem])} {column.removeprefix(stem)}".strip() if stem in _FIELDS else column.upper()


def worded(line: LogLine) -> tuple[str, str]:
    """What was done, and its particulars."""
    if line.source == "vessel_changes":
        is_coded = line.action in ("status", "formats")
        detail = " → ".join(map(term, line.detail.split(" → "))) if is_coded else line.detail
        return f"{line.subject}: {field_title(line.action)}", detail
    if line.source == "runs":
        outcome = _(_OUTCOMES[line.action]) if line.action in _OUTCOMES else line.action
        return f"{region_title(line.subject)}: {outcome}", said(line.detail) if may_change() else ""
    what = _(_ACTIONS[line.action]) if line.action in _ACTIONS else said(line.action)
    return what, said(line.detail) if may_change() or line.action in _OPEN_ACTIONS else ""
