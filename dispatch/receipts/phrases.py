"""How mail servers and auto-responders word things.

Each pattern is searched in text that `plain` has folded. None repeats without a bound, so none
can be made slow.
"""

import re

from anyascii import anyascii


def plain(text: str) -> str:
    """In lower case on one line. Accents are dropped, and other scripts are left as they are."""
    text = re.sub(r"[\u00a0-\u024f\u2019]", lambda letter: anyascii(letter[0]), text)
    return " ".join(text.lower().split())


def _any_of(*phrases: str) -> re.Pattern[str]:
    return re.compile("|".join(phrases))


DAEMON = _any_of(
    r"mailer.?daemon|post.?master|mail.?daemon|mdaemon|^<>$",
    r"mail (delivery|deliver|administrator|system)|system administrator|microsoftexchange",
)
NO_REPLY = _any_of(r"no.?reply|do.?not.?reply|^bounces?[@+-]")

FORWARD = _any_of(r"^(fwd?|rv|enc) ?:")
ANSWER = _any_of(r"^(re|res|aw) ?:")

FAILURE_SUBJECT = _any_of(
    r"undeliver|non.?deliver|not delivered|returned mail|returned to sender|failure notice|mail failure",
    r"delivery (has )?(fail|error|problem|report|status|notification)|failed (mail|delivery)|\(failure\)",
    r"mail system error|(unable|could not) (to |be )?(deliver|sen[dt])|error sending|message rejected",
    r"no se (puede|pudo|ha podido) entregar|no entregad|non entregad|nao (e|foi) possivel entregar",
    r"nao entregue|unzustellbar|non remis|non recapitabile|onbestelbaar",
    r"не доставлено|エラー|配信(不能|でき)",
)
FAILURE = _any_of(
    r"(not|n't|unable to|failed to)( be| been)?( able to)?( be)? (deliver|reach)|undeliver|non.?deliver",
    r"deliver(y|ing).{0,60}(failed|failure|errors?\b|abandoned)|(permanent|fatal) (error|failure)",
    r"(address(\(es\)|es)?|recipients?) (has |have )?failed|error (has )?occurred.{0,40}deliver",
    r"(user|recipient|host) (unknown|not found)|(unknown|invalid|no such) (final delivery )?(user|recipient)",
    r"mailbox (is )?(full|unavailable)|over quota|was (automatically )?(rejected|blocked|refused)",
    r'did not receive this message|"bouncetype"',
    r"no se (ha podido|pudo|puede) entregar|non se puido entregar|nao (foi|pode ser) (possivel )?entreg",
    r"nicht zugestellt|pas (pu )?etre (remis|distribue)",
    r"не может быть доставлено|できませんでした|失敗しました",
)
GIVEN_UP = _any_of(
    r"given up|not going to try again|no (further|more) (delivery )?attempts|failed permanently",
    r"this is a permanent (error|failure)|will not be retried|retry time(out)? (limit )?exceeded",
)
DELAY_SUBJECT = _any_of(
    r"\(delay(ed)?\)|delayed (mail|message|delivery)|delivery (is )?delay|^warning: |: (warning|delay(ed)?)$",
    r"message.{0,40} delayed|entrega (retrasada|atrasada|demorada)|^(retrasado|atrasado) ?:",
)
DELAY = _any_of(
    r"warning (message )?only|only a (temporary|warning)|(do not|don't) (need|have) to re.?send",
    r"will (be retried|retry|keep trying|continue (trying|to try|to attempt))|attempts will continue",
    r"(has been|is) delayed|not (yet been|been yet|yet) delivered|been delivered yet|still being retried",
    r"(seguira|continuara) (intentando|a tentar|tentando)",
)
RELAYED = _any_of(r"successfully relayed|(was|been) relayed|no delivery notification was sent")
DELIVERED = _any_of(r"(was|been) (successfully )?delivered|delivered successfully|delivery was successful")
DOUBT = _any_of(r"\b(no|not|never|if|unless|unable|cannot)\b|n't|fail|error|reject|spam|quarantin")

AUTO_REPLY_SUBJECT = _any_of(
    r"^\W?auto(matic|mated)?[ -]?(reply|respon|answer)|^auto ?:|out of (the )?office|^(away|on vacation)\b",
    r"(respuesta|resposta) automatica|fuera de (la )?oficina|fora d[oa] (escritorio|oficina)|^ausente\b",
    r"automatische antwort|abwesenheit|reponse automatique|risposta automatica",
)
AUTO_REPLY = _any_of(
    r"this is an auto(matic|mated)?[ -]?(reply|response)",
    r"i(.m| am| will be) (currently )?out of (the )?office",
    r"(es|e) (una|uma|unha) (respuesta|resposta) automatica",
)
