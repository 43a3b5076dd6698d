"""A lesson in plain words, for the terminal and the console."""

from collections.abc import Callable

from ...config.phrases import Phrase, joined
from ..model.learnt import Grounds, Lesson

_PAID = 0.8  # of the best water's factor. Our choice


def in_words(lesson: Lesson, figure: Callable[[float], str] = "{:.1f}".format) -> Phrase:
    """Whether it is used, and the evidence."""
    if lesson.verdict == "not-pooled":
        return Phrase(
            "Not used: nowhere did three vessels catch it at the same place in the same month of the year."
        )
    if lesson.score is None:
        return Phrase(
            "Not used yet: there are too few records, or too few months of them, to test on later months."
        )
    score = lesson.score
    figures = {"months": score.months, "learnt": figure(score.learnt), "bands": figure(score.bands)}
    sentences = [
        Phrase("Used.")
        if lesson.grounds
        else Phrase("Not used: it did not clearly beat the species' bands."),
        Phrase(
            "In %(months)s later months, its best places gave %(learnt)s times the catch of average sea, and the "
            "bands' best places %(bands)s times.",
            **figures,
        )
        if lesson.measure == "catch"
        else Phrase(
            "In %(months)s later months, its best places gave %(learnt)s times the average catch for the effort, "
            "and the bands' best places %(bands)s times.",
            **figures,
        ),
    ]
    if not score.with_temperatures:
        sentences.append(Phrase("The sea's temperatures were not known, so the bands had little to go by."))
    if lesson.grounds and len(lesson.grounds.water_c):
        low, high = map(figure, _best_water_c(lesson.grounds))
        sentences.append(Phrase("Water of %(low)s to %(high)s °C paid best.", low=low, high=high))
    return joined(" ", sentences)


def _best_water_c(grounds: Grounds) -> tuple[float, float]:
    """The stretch round the peak of the curve."""
    peak, poor = grounds.water_factors.argmax(), grounds.water_factors < _PAID * grounds.water_factors.max()
    stretch = poor.cumsum()
    paid = grounds.water_c[(stretch == stretch[peak]) & ~poor]
    return float(paid[0]), float(paid[-1])
