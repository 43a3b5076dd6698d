"""The catches, what was learnt from them, and whether the zones helped."""

import functools
from datetime import timedelta

from flask import Blueprint, render_template

from ...dispatch import learnt
from ...dispatch.archive import did_it_help
from ...dispatch.archive.catches import find_catches
from ...dispatch.archive.learning import standing
from ...dispatch.archive.search import Period
from ...products.learning import benefit
from ...products.learning.wording import in_words
from .context import PAGE_ROWS, Page, chosen_period, chosen_region, chosen_vessel_id, home, number
from .words import figure

pages = Blueprint("catches", __name__, url_prefix="/archive/catches")

_USUAL_PERIOD = timedelta(days=365)


@pages.get("")
def show() -> str:
    vessel_id = chosen_vessel_id()
    found = find_catches(
        home(), chosen_period(), vessel_id=vessel_id, limit=PAGE_ROWS + 1, offset=Page.offset()
    )
    vessel = None if vessel_id is None else home().registry.get(vessel_id)
    return render_template("catches.html", page=Page.starting(found), vessel=vessel)


@pages.get("/learnt")
def lessons() -> str:
    region = chosen_region()
    return render_template(
        "learnt.html",
        region=region,
        kept=learnt.kept(home(), region),
        standing=standing(home()),
        in_words=functools.partial(in_words, figure=lambda value: figure(value, 1)),
    )


@pages.get("/did-it-help")
def helped() -> str:
    period, near_nm = chosen_period(), number("near") or did_it_help.USUAL_NEAR_NM
    if period.first is None:
        last = period.last or home().now().date()
        period = Period(last - _USUAL_PERIOD, last)
    return render_template(
        "did-it-help.html",
        comparison=did_it_help.compare(home(), period, near_nm),
        period=period,
        near_nm=near_nm,
        distances=[(miles, miles) for miles in did_it_help.NEAR_NM],
        hours=did_it_help.ZONES_HOLD_HOURS,
        fewest={
            "hauls": benefit.FEWEST_HAULS,
            "vessels": benefit.FEWEST_VESSELS,
            "days": benefit.FEWEST_DAYS,
        },
    )
