"""What a product calls itself, and whether its pixels are observations."""

import re
import textwrap
from typing import cast, get_args

from ..model.source import SourceKind
from .dataset import Dataset, Variable

_LONGEST_NAME = 80

_ANALYSIS = r"\banaly[sz]ed\b|gap (free|filled)|optim(um|al|ally) interpolat|\b(oisst|mur|ostia|dineof|l4)\b"
_MODEL = r"\b(model|reanalysis|forecasts?|hindcast|simulation|hycom|nemo|roms|croco|ecmwf|era5|gfs)\b"
_NATIVE = (
    r"time_counter|time_centered|deptht|nav_lat\w*|ocean_time|(s|eta)_rho"  # as NEMO and ROMS name their axes
)
_FLOW = r"(x|y|eastward|northward)_(wind|sea_water_velocity)|sea_water_salinity"


def product_name(dataset: Dataset) -> str:
    """The product's title on one line, or an empty string if it has none."""
    instrument = " ".join(
        dataset.attributes.text(*names) for names in (["platform"], ["sensor", "instrument"])
    )
    name = dataset.attributes.text("title", "id", "product_name") or instrument
    printable = "".join(letter if letter.isprintable() else " " for letter in name[:1000])
    return textwrap.shorten(printable, _LONGEST_NAME, placeholder="...")


def processing_level(dataset: Dataset) -> int | None:
    """2 for a swath, 3 for a map of observations and 4 for an analysis."""
    digit = re.search(r"[1-4]", dataset.attributes.text("processing_level"))
    return int(digit[0]) if digit else None


def source_kind(dataset: Dataset, variable: Variable) -> SourceKind:
    """The kind of product, which is observed unless the metadata speak of an analysis or a model."""
    stated = dataset.attributes.text("frontcast_source_kind")
    if stated in get_args(SourceKind):
        return cast(SourceKind, stated)
    level = processing_level(dataset)
    title, *origins = (
        re.sub(r"[_\W]+", " ", dataset.attributes.text(name).lower())
        for name in ("title", "source", "type", "production")
    )
    if re.search("potential temperature|thetao", variable.description):  # which no satellite measures
        return "modelled"
    if any(
        re.fullmatch(_NATIVE, name) for each in dataset.variables for name in (each.name, *each.dimensions)
    ):
        return "modelled"
    if level and level != 4 and not re.search("gap filled", variable.description):
        return "observed"
    if level or re.search(_ANALYSIS, f"{variable.description} {title}"):
        return "gap-filled"
    has_flow = any(re.fullmatch(_FLOW, other.standard_name) for other in dataset.variables)
    from_grib = "grib_centre" in dataset.attributes or "grib_to_netcdf" in dataset.attributes.text("history")
    if has_flow or from_grib or re.search(_MODEL, " ".join([title, *origins])):
        return "modelled"
    return "gap-filled" if "analysis" in title.split() else "observed"
