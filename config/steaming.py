"""The speeds and consumptions that a vessel may have. All are our choices."""

USUAL_SPEED_KT = 9.0
"""For a vessel that names none. Most displacement hulls of 12 to 40 m steam at 8 to 11 knots."""

SPEEDS_KT, FUELS_L_H = (1, 50), (0.5, 5000)
"""The least and the most that a speed and a consumption may be."""
