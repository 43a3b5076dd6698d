"""Writing the XML of GPX and KML."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def add_text(parent: Element, **texts: object) -> None:
    """Add an element for each text that is not empty."""
    for tag, text in texts.items():
        if text != "":
            SubElement(parent, tag).text = _NOT_XML.sub(" ", str(text))


def document(root: Element) -> bytes:
    indent(root, space="")
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"
