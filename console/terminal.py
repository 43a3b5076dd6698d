"""Tables and progress bars."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..dispatch.outgoing.deliveries import Delivery
from ..dispatch.progress import Stage, Work

_MOST_PROCESSES = 8
_STAGES: dict[Stage, str] = {
    "fetching": "Fetching",
    "dating": "Dating files",
    "analysing": "Analysing",
    "encoding": "Encoding",
    "sending": "Sending",
    "reading": "Reading receipts",
}
_REASONS = {
    "approval": "waits for approval",
    "budget": "over its monthly budget",
    "at-gateway": "waits at the gateway",
    "expired": "not sent within a day",
    "address-changed": "the address changed before it was sent",
    "newer": "by a newer message",
}


def encoding_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_PROCESSES)


@contextmanager
def shown_work() -> Iterator[Work]:
    """Work whose progress is a bar on standard error, where that is a terminal."""
    if not sys.stderr.isatty():
        yield Work(processes=encoding_processes())
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        tasks = {stage: bars.add_task(words, total=None, visible=False) for stage, words in _STAGES.items()}

        def report(stage: Stage, done: int, total: int) -> None:
            for each, task in tasks.items():
                bars.update(task, visible=each == stage)
            bars.update(tasks[stage], completed=done, total=total or None)

        yield Work(report, processes=encoding_processes())


def table(rows: Sequence[Sequence[str]], *, right: Sequence[int] = ()) -> str:
    """Plain columns, which survive a pipe and a mail. Control characters in users' text are blanked."""
    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join((c.rjust if i in right else c.ljust)(widths[i]) for i, c in enumerate(row)).rstrip()
        for row in cells
    )


def delivery_table(deliveries: Sequence[Delivery], currency: str, *, dated: bool = False) -> str:
    header = ("#", "Made", "Vessel", "Link", "Format", "Bytes of limit", f"Cost {currency}", "State")
    rows = [
        (
            str(d.id),
            d.created_at[:10],
            d.vessel,
            d.link,
            d.format + (f" {d.part}/{d.parts}" if d.parts > 1 else ""),
            f"{d.carried:,} of {d.allowed:,}",
            f"{d.cost:.2f}"
            if dated or d.state not in ("failed", "superseded")
            else "-",  # as a run's total has it
            _state(d),
        )
        for d in deliveries
    ]
    if dated:
        return table([header, *rows], right=(0, 5, 6))
    return table([(row[0], *row[2:]) for row in (header, *rows)], right=(0, 4, 5))


def _state(delivery: Delivery) -> str:
    if delivery.reason == "no-news":
        return "skipped: nothing new was seen in its sea"
    why = _REASONS.get(delivery.reason, delivery.reason)
    if delivery.state in ("held", "queued", "failed", "uncertain") and delivery.reason != "expired":
        why = delivery.detail or why
    return f"{delivery.state} ({why})" if why else delivery.state
