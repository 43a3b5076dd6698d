"""The layers that a vessel may have beside the sea temperature, and the weather above which it is warned."""

from typing import Literal

from .phrases import Phrase

LayerName = Literal["weather", "chlorophyll", "eddies", "currents", "thermocline", "suitability"]

LAYERS: dict[LayerName, str] = {
    "weather": Phrase("Wind and waves"),
    "chlorophyll": Phrase("Chlorophyll"),
    "eddies": Phrase("Eddies"),
    "currents": Phrase("Currents"),
    "thermocline": Phrase("Thermocline"),
    "suitability": Phrase("Suitability"),
}
"""With their titles, in the order in which they get room unless a vessel gives its own."""

USUAL_LAYERS = tuple(layer for layer in LAYERS if layer != "suitability")
"""For a vessel that names no species. Every advisory has a suitability, whose map is paid for only on request."""

USUAL_WIND_LIMIT_KT = 27.0
"""The top of Beaufort force 6. With the next it is our choice, for a vessel that names no limit."""
USUAL_WAVE_LIMIT_M = 4.0
"""Of significant height. It is the top of a rough sea on the Douglas scale."""

WIND_LIMITS_KT, WAVE_LIMITS_M = (5, 100), (0.5, 20)
"""The least and the most that a limit may be."""
