"""A registry with a clock that tests can move, spreadsheets, and mail."""

import functools
import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from xml.sax.saxutils import escape

from sqlite_utils import Database

from frontcast.config.links import load_links
from frontcast.config.settings import Region
from frontcast.config.species import load_species
from frontcast.fleet.registry import Registry
from frontcast.fleet.schema import migrations

LINKS, SPECIES = load_links(), load_species()
REGIONS = {"galicia": Region(bbox=(-12, 41, -8, 44.5)), "Golfo de Cádiz": Region()}
IMEI = "300234010753370"  # fails the Luhn check, as real ones do


@dataclass
class Clock:
    now: datetime = datetime(2026, 5, 15, 6, tzinfo=UTC)

    def __call__(self):
        return self.now

    def advance(self, hours):
        self.now += timedelta(hours=hours)
        return self.now


@functools.cache
def _empty_tables():
    with Database(memory=True) as db:
        migrations.apply(db)
        return db.conn.serialize()


def new_registry(db=None, regions=REGIONS):
    if db is None:
        db = Database(memory=True)
        db.conn.deserialize(_empty_tables())
    migrations.apply(db)
    return Registry(db, LINKS, regions=regions, species=SPECIES, clock=Clock())


def xlsx(*sheets):
    """A workbook from sheets, each a list of rows or a mapping from "B2" to a value."""
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = "http://schemas.openxmlformats.org/package/2006/relationships"
    numbers = range(1, len(sheets) + 1)
    names = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>' for n in numbers)
    targets = "".join(
        f'<Relationship Id="r{n}" Type="{office}/worksheet" Target="worksheets/sheet{n}.xml"/>'
        for n in numbers
    )
    book = f'<Relationship Id="r1" Type="{office}/officeDocument" Target="xl/workbook.xml"/>'
    files = {
        "_rels/.rels": f'<Relationships xmlns="{package}">{book}</Relationships>',
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{office}"><sheets>{names}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{package}">{targets}</Relationships>',
    }
    for n, sheet in zip(numbers, sheets, strict=True):
        if isinstance(sheet, list):
            sheet = {f"{chr(65 + c)}{r}": v for r, row in enumerate(sheet, 1) for c, v in enumerate(row)}
        rows = "".join(f"<row>{_cell(place, value)}</row>" for place, value in sheet.items())
        files[f"xl/worksheets/sheet{n}.xml"] = (
            f'<worksheet xmlns="{main}"><sheetData>{rows}</sheetData></worksheet>'
        )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def _cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f'<c r="{place}"><v>{value}</v></c>'


def mail(body, *, sender="MAILER-DAEMON@mx.example.org", subject="Undelivered mail", **headers):
    """A mail to the cooperative. `Content_Type=` stands for the header Content-Type."""
    lines = [f"From: {sender}", "To: coop@example.com", f"Subject: {subject}"]
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    return "\n".join([*lines, "", body]).encode()


def multipart(*parts, kind="multipart/report", **options):
    """Each part is its headers after "Content-Type: ", and its body."""
    body = "".join(f"--cut\nContent-Type: {headers}\n\n{text}\n" for headers, text in parts)
    return mail(f"{body}--cut--\n", Content_Type=f"{kind}; boundary=cut", **options)
