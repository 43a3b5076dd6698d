"""Fitting a bulletin to its link. Every draft is rendered and measured, so any template can be used."""

import functools
import itertools
import re
import textwrap
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import jinja2

from ...config import BudgetError, SettingsError
from ...products.model.advisory import Advisory
from ...templates import LANGUAGES
from .. import templating
from ..order import Message, Order, left_out
from ..plaintext import JOINED_POSITION, POSITION, carriable, line_length, words_for
from ..wording.samples import sample_orders
from ..wording.spots import as_sent
from ..wording.words import Caution, Words
from .accents import with_plain_keywords
from .choice import Item, Step, steps
from .closed import with_plain_names
from .cloud import CloudCover
from .values import Describer, spots_in

_FORMS = {"full": 600, "brief": 200, "line": 0}
"""Each template, with the least room in characters for which it is used."""

_READABLE = 4000
"""Where no budget is named, a bulletin stops here: nobody plots more by hand."""

_UNMISSED = ("depth", "forecast", "seamount")
"""A bulletin without these still says all that was seen of the sea."""

_LEAST_ITEM = 30  # characters
_MOST_MISSES = 12

Chosen = dict[Item, Step]


def encode_bulletin(advisory: Advisory, order: Order) -> Message:
    """The most useful bulletin that fits the order, as one part of text."""
    order = _readable(order)
    assert order.limit is not None
    room = order.limit - order.measure(b"")
    drafts, wanted = _prepared(advisory, order, most_items=max(room, 0) // _LEAST_ITEM + 6)
    drafts = [draft for draft in drafts if max(room, 0) >= _FORMS[draft.form]]
    wanted = _printable(drafts[0], wanted)
    try:
        draft, chosen = _opening(drafts, [step for step in wanted if step.item.kind != "forecast"])
    except BudgetError:
        words, named = Words.of(order), drafts[0].advisory
        if not (warning := words.weather_warning(named, order) or words.closure_warning(named, order)):
            raise
        return _warning_alone(warning, advisory, order)
    draft = _with_note(draft, chosen, room)
    chosen = _filled(draft, chosen, [step for step in wanted if step not in chosen.values()])
    lines = [step.sketch for step in chosen.values() if step.sketch]
    errors, lengths = [line.mean_error_km for line in lines], [line.length_km for line in lines]
    error_km = fmean(errors, lengths) if lines else None
    zones = as_sent(spots_in(chosen.values()))
    return Message((draft.text(chosen),), dropped=draft.left_out(chosen), error_km=error_km, zones=zones)


def _warning_alone(warning: Caution, advisory: Advisory, order: Order) -> Message:
    """Where the heading and a warning do not both fit, the warning matters more."""
    simulated = Words.of(order).translate("SIMULATED") * (advisory.source.kind == "simulated")
    for words in (warning.text, warning.short):
        if order.fits(text := carriable(f"{simulated} {words}".strip(), order.link).encode()):
            return Message((text,), dropped=left_out(advisory, {}))
    raise BudgetError(
        "The shortest bulletin takes %(value)s characters on this link, and only %(limit)s are "
        "allowed. Raise the budget.",
        value=order.measure(text),
        limit=order.limit,
    )


def check_templates(folder: Path) -> None:
    """Raise SettingsError if a template in `folder`/bulletin is misnamed or fails on a sample."""
    if not templating.own_templates(folder, "bulletin"):
        return
    for language, (advisory, order) in itertools.product(LANGUAGES, sample_orders()):
        drafts, wanted = _prepared(
            advisory, replace(order, language=language, templates=folder), most_items=100
        )
        for draft in drafts:
            draft.text({})
            replace(draft, note=order.note).text({step.item: step for step in wanted})


@dataclass(frozen=True, slots=True)
class _Draft:
    """A template and a note, which can be rendered with any choice of items."""

    advisory: Advisory
    order: Order
    describer: Describer
    form: str
    template: jinja2.Template
    note: str = ""

    @property
    def whole_note(self) -> str:
        """The note on one line, without the mark that closes a note."""
        words = words_for(self.order.note or self.advisory.note, self.order.link)
        return " ".join("/" if word == "//" else word for word in words)

    def text(self, chosen: Chosen) -> bytes:
        values = self.describer.values(chosen.values()) | {
            "note": self.note,
            "left_out": {
                kind: count for kind, count in self.left_out(chosen).items() if kind not in _UNMISSED
            },
            "count_positions": functools.partial(_count, POSITION),
            "count_joined_positions": functools.partial(_count, JOINED_POSITION),
        }
        link = self.order.link
        text = templating.render(self.template, values)
        text = carriable(with_plain_keywords(text, self.note) if link and link.takes_any_text else text, link)
        if not text.strip():
            raise SettingsError(
                "%(filename)s prints nothing. Mend it, or remove it.", filename=self.template.filename
            )
        last_line_feed = "\n" if "\n" in text and line_length(link) else ""
        return (text.strip() + last_line_feed).encode()

    def fits(self, chosen: Chosen) -> bool:
        return self.order.fits(self.text(chosen))

    def left_out(self, chosen: Chosen) -> dict[str, int]:
        # An upwelling may have several edges, and counts once.
        features = {
            id(feature): item.counted_as for item, step in chosen.items() for feature in step.features
        }
        missing = left_out(self.advisory, Counter(features.values()))
        if (
            self.advisory.outlook and "weather" not in self.order.layers
        ):  # the warning says all that is wanted
            del missing["weather"]
        return missing if self.note == self.whole_note else missing | {"note": 1}


def _count(form: str, text: str) -> int:
    return len(re.findall(form, text))


def _readable(order: Order) -> Order:
    if order.budget is not None:
        return order
    most = order.measure(b"") + _READABLE
    return replace(order, budget=min(order.limit or most, most))


def _prepared(advisory: Advisory, order: Order, most_items: int) -> tuple[list[_Draft], list[Step]]:
    """A draft of each form, and the steps by which any of them can be filled."""
    whole = with_plain_names(advisory.with_whole_isotherms())
    cloud = CloudCover(whole)
    describer = Describer(whole, order, cloud.side, advisory.isotherms)
    load = functools.partial(templating.load, language=order.language, folder=order.templates)
    drafts = [_Draft(whole, order, describer, form, load(f"bulletin/{form}.j2")) for form in _FORMS]
    return drafts, steps(whole, order, cloud, most_items)


def _printable(draft: _Draft, wanted: list[Step]) -> list[Step]:
    """The steps, less the newer kinds that a coordinator's own template does not print, which so count as left out."""
    if draft.order.templates is None:
        return wanted
    samples = {step.item.kind: step for step in wanted if step.item.added}
    bare = len(draft.text({}))
    unprinted = {kind for kind, step in samples.items() if len(draft.text({step.item: step})) <= bare}
    return [step for step in wanted if not (step.item.added and step.item.kind in unprinted)]


def _opening(drafts: list[_Draft], wanted: list[Step]) -> tuple[_Draft, Chosen]:
    """The fullest form with room for the first item, or failing that for the heading alone."""
    for chosen in ({step.item: step for step in wanted[:1]}, {}):
        for draft in drafts:
            if draft.fits(chosen):
                return draft, chosen
    order = drafts[-1].order
    raise BudgetError(
        "The shortest bulletin takes %(value)s characters on this link, and only %(limit)s are "
        "allowed. Raise the budget.",
        value=order.measure(drafts[-1].text({})),
        limit=order.limit,
    )


def _with_note(draft: _Draft, chosen: Chosen, room: int) -> _Draft:
    """The draft with its note, which may take half the room. A longer one is cut between words, and marked as cut."""
    for width in range(min(len(draft.whole_note), room // 2), 0, -max(4, room // 50)):
        note = textwrap.shorten(draft.whole_note, max(width, 6), placeholder=" (...)", break_on_hyphens=False)
        if note != "(...)" and (noted := replace(draft, note=note)).fits(chosen):
            return noted
    return draft


def _filled(draft: _Draft, chosen: Chosen, waiting: list[Step]) -> Chosen:
    """Take steps in order, in strides that double while they fit and halve when they do not."""
    stride, misses = 4, 0
    while waiting and misses < _MOST_MISSES:
        trial = chosen | {step.item: step for step in waiting[:stride]}
        if draft.fits(trial):
            chosen, waiting, stride = trial, waiting[stride:], 1 if misses else 2 * stride
        elif stride > 1:
            stride //= 2
        else:
            misses += 1
            waiting = [step for step in waiting if not _follows(step, waiting[0], chosen)]
    return chosen


def _follows(step: Step, missed: Step, chosen: Chosen) -> bool:
    """Whether a step goes with one that did not fit. A lesser zone must not stand in for a better one."""
    if missed.first:
        return step.item.counted_as == missed.item.counted_as and step.item not in chosen
    return step.item is missed.item
