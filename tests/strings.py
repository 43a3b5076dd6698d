"""Brings every language's messages.po up to date with the source: `make strings`, or `make strings NEW=it`."""

import ast
import builtins
import functools
import io
import json
import re
import sys
from collections import defaultdict
from pathlib import Path

from babel import Locale
from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from frontcast.config import load_links
from frontcast.fleet import words
from frontcast.fleet.weekdays import WEEKDAYS
from frontcast.templates import lexicon
from frontcast.templates.catalogues import PHRASE
from frontcast.templates.languages import LOCALE

ROOT = Path(__file__).parents[1]
PACKAGES = ("config", "console", "dispatch", "encoder", "fleet", "geo", "intake", "products")
FORMER = "no longer written, but archives hold it"

# Each function that marks text, and how many of its first arguments are English.
LABELS = {"_": 1, "gettext": 1, "later": 2, "translate": 1, "ngettext": 2, "pgettext": 2}
PHRASES = {"Phrase": 1, "counted": 2}

_STRING = r'"(?:[^"\\\n]|\\.)+"'
# t("Text"), tn("One", "Many"), data-t="Text", and a table's row ["key", "Text", ...]
_IN_SCRIPTS = re.compile(
    rf"(?:\b[t_]\(\s*|\.text\(|data-t=|\[{_STRING}, (?=\"[A-Z]))({_STRING})|\btn\(\s*({_STRING}),\s*({_STRING})"
)


def calls():
    """Each call in the source, with its file, the name called, and the file's constants."""
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        assigned = (node for node in tree.body if isinstance(node, ast.Assign))
        constants = {ast.unparse(node.targets[0]): node.value for node in assigned}
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and node.args:
                name = getattr(node.func, "id", None) or getattr(node.func, "attr", "")
                yield path.relative_to(ROOT), name, node, constants


def is_refusal(name, path):
    """The settings' validators refuse with a ValueError, as pydantic asks."""
    if name == "ValueError":
        return path.parts[0] == "config"
    return name.endswith("Error") and not hasattr(builtins, name) and name != "MissingExtraError"


def is_command_line(path):
    """It speaks English alone."""
    return path.parts[0] == "console" and path.parts[1] != "web"


def literals(node, constants):
    if isinstance(node, ast.IfExp):
        return literals(node.body, constants) + literals(node.orelse, constants)
    if isinstance(node, ast.Name):
        node = constants.get(node.id)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _in_python():
    for path, name, call, constants in calls():
        count = 1 if is_refusal(name, path) else (LABELS | PHRASES).get(name)
        if count and not is_command_line(path):
            use = path.parent.name if name in LABELS else PHRASE
            texts = [literals(argument, constants) for argument in call.args[:count]]
            if name == "pgettext":
                yield from ((context, text, use) for context in texts[0] for text in texts[1])
            elif len(texts) == 2:
                yield from ((None, pair, use) for pair in zip(*texts, strict=False))
            else:
                yield from ((None, text, use) for text in texts[0])


def _in_templates():
    for path in sorted((ROOT / "templates").rglob("*")):
        if path.suffix in (".j2", ".html"):
            for _, text, _, context in extract_from_file(
                "jinja2.ext:babel_extract", path, options={"silent": "false"}
            ):
                yield context, text, path.parent.name
        if path.suffix in (".js", ".html"):
            for found in _IN_SCRIPTS.findall(path.read_text(encoding="utf-8")):
                texts = tuple(json.loads(text) for text in found if text)
                if "{{" not in texts[0]:
                    yield None, texts if len(texts) == 2 else texts[0], "viewer"


def _in_tables():
    yield from ((None, link.title, "link") for link in load_links().values())
    choices = (words.STATUSES, words.FORMATS, words.STYLES, words.FAHRENHEIT, WEEKDAYS)
    required_columns = ("name", "link", "address", "date", "species", "latitude", "longitude")
    for word in (*required_columns, *(name for each in choices for name in each.names())):
        yield None, str(word), "a word that words.toml must read"


@functools.cache
def extracted():
    """Where each text is used, by its context and its English, which is a pair if it has a plural."""
    uses = defaultdict(set)
    for context, english, use in (*_in_python(), *_in_templates(), *_in_tables()):
        if re.search("[A-Za-z]", re.sub(r"%\(\w+\)s", "", "".join(english))):
            uses[context, english].add(use)
    return dict(uses)


def read(language):
    with (LOCALE / language / "messages.po").open("rb") as file:
        return read_po(file)


def updated(old):
    """A catalogue with today's texts, in the order of their English. No refusal or remark is ever dropped."""
    new = Catalog(old.locale, fuzzy=False, header_comment=old.header_comment)
    new.mime_headers = old.mime_headers
    uses = dict(extracted())
    in_use = {(context, form) for context, english in uses for form in forms(english)}
    for message in old:
        archived = PHRASE in message.auto_comments and all(forms(message.string))
        if archived and (message.context, forms(message.id)[0]) not in in_use:
            uses[message.context, message.id] = {PHRASE, FORMER}
    for (context, english), used in sorted(
        uses.items(), key=lambda item: (forms(item[0][1]), item[0][0] or "")
    ):
        added = new.add(english, "" if isinstance(english, str) else ("",) * new.num_plurals, context=context)
        added.auto_comments, added.flags = sorted({*added.auto_comments, *used}), set()
        known = old.get(english, context) or old.get(forms(english)[-1], context)
        if known and isinstance(known.id, str) and known.id != english:  # a text that has gained a singular
            added.string = ("", *[known.string] * (new.num_plurals - 1))
        elif known and known.id == english:
            added.string, added.user_comments = known.string, known.user_comments
            added.flags = known.flags & {"fuzzy"}
    return new


def forms(text):
    return (text,) if isinstance(text, str) else tuple(text)


def written(messages):
    """The file, with no dates, line numbers or wrapping, so that a change of one text is a change of one line."""
    body = io.BytesIO()
    write_po(body, messages, width=0, omit_header=True)
    fields = (
        f"Language: {messages.locale}",
        "Content-Type: text/plain; charset=UTF-8",
        f"Plural-Forms: {messages.plural_forms}",
    )
    header = [messages.header_comment, 'msgid ""', 'msgstr ""', *(f'"{field}\\n"' for field in fields)]
    return "\n".join([*header, "", body.getvalue().decode().rstrip(), ""])


def start(code):
    """A folder for a new language, with every table of words left empty."""
    locale = Locale.parse(code)
    (LOCALE / code).mkdir()
    lines = [
        "# ../en/words.toml says what each table is for.",
        f'name = "{locale.display_name.capitalize()}"',
    ]
    lines += [f'locale = "{code}"', f'spellings = ["{code}"]']
    for table, meanings in lexicon("en").items():
        if isinstance(meanings, dict):
            lines += ["", f"[{table}]", *(f"{meaning} = []" for meaning in meanings)]
    (LOCALE / code / "words.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    save(code, updated(Catalog(locale, header_comment=f"# {locale.english_name}.")))


def save(language, messages):
    (LOCALE / language / "messages.po").write_text(written(messages), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for code in sys.argv[1:]:
        start(code)
    for path in sorted(LOCALE.glob("*/messages.po")):
        save(path.parent.name, messages := updated(read(path.parent.name)))
        empty = sum(not all(forms(message.string)) for message in messages if message.id)
        print(f"{path.relative_to(ROOT)}: {empty} of {len(messages)} texts to translate")
