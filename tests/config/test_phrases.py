import json
import pickle

import pytest

from frontcast.config import InputError
from frontcast.config.phrases import Phrase, cause, from_json, joined, to_json, translated

PORTUGUESE = {"'%(text)s' is not %(kind)s.": "'%(text)s' não é %(kind)s.", "a day": "um dia"}


@pytest.mark.parametrize(
    "carried",
    [
        lambda phrase: cause(pickle.loads(pickle.dumps(InputError(phrase)))),
        lambda phrase: from_json(json.loads(json.dumps(to_json(phrase)))),
    ],
)
def test_a_phrase_is_english_until_translated_and_users_text_is_never_touched(carried):
    fault = Phrase("'%(text)s' is not %(kind)s.", text="a day", kind=Phrase("a day"))
    phrase = carried(joined(": ", ["100%(s", fault]))
    assert phrase == "100%(s: 'a day' is not a day."
    assert translated(phrase, lambda text: PORTUGUESE.get(text, text)) == "100%(s: 'a day' não é um dia."


def test_an_error_still_gives_a_plain_string():
    assert type(str(InputError(Phrase("a day")))) is str
