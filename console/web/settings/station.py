"""The cooperative's own receiving station."""

from ....templates import later
from ..context import Reply, home
from ..forms import Choice, Field, Form, Number, ServerPath, Tick
from .blueprint import pages

_FIELDS = (
    ServerPath(
        "tle",
        later("File or folder of orbital elements"),
        later("Leave it empty to look beside each pass."),
    ),
    Number("max_tle_age_days", later("Oldest elements to use, days")),
    Field("satellite", later("Satellite"), later("Only where the file does not say."), example="NOAA-19"),
    Number("year", later("Year"), later("Only where the file does not say."), whole=True),
    Tick("refine", later("Correct positions against the coastline")),
    Number("max_zenith_deg", later("Most oblique view to use, degrees")),
    Number("pixel_km", later("Size of a pixel, km"), later("Leave it empty to follow the pass.")),
    Choice("calibration", later("Calibration"), options={"full": "NOAA", "linear": later("Linear")}),
    Choice(
        "algorithm",
        later("Method for the temperature"),
        options={
            "auto": later("To suit the satellite"),
            "split-window": later("Split window"),
            "dual-window": later("Dual window"),
        },
    ),
    Field("equations", later("Set of equations"), later("Leave it empty for the satellite's own.")),
    ServerPath("landmarks", later("File of landmarks")),
)


@pages.route("/station", methods=["GET", "POST"])
def receiving_station() -> Reply:
    return Form(_FIELDS, home().settings.station, "station").serve("settings/station.html")
