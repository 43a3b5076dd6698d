"""The archive's tables, declared once and changed only by adding a migration. docs/archive.md explains them.

Times are ISO 8601 text in UTC. A table with a `seal` is append-only, apart from the columns that
follow the seal: see `records.py`. Columns of fixed words have no CHECK, since SQLite can widen one
only by rebuilding the table.

A release that adds a setting or a fixed word adds a migration too, if only an empty one. That is
how an older release knows to refuse the home.
"""

import sqlite_utils

migrations = sqlite_utils.Migrations("dispatch")

_VERSION_1 = """
CREATE TABLE blobs (
    sha256 TEXT PRIMARY KEY,
    size INTEGER NOT NULL,
    packing TEXT NOT NULL,
    data BLOB NOT NULL
);

CREATE TABLE advisories (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    region TEXT NOT NULL,
    observed_at TEXT NOT NULL,
    created_at TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    geojson_sha256 TEXT NOT NULL REFERENCES blobs,
    source_name TEXT NOT NULL,
    source_sha256 TEXT,
    settings TEXT NOT NULL,
    version TEXT NOT NULL,
    edited_from INTEGER REFERENCES advisories,
    unseen_share REAL,
    upwelling_verdict TEXT,
    upwelling_index_c REAL,
    upwelling_area_km2 REAL,
    bbox TEXT NOT NULL,
    footprint BLOB NOT NULL,
    seal TEXT NOT NULL,
    UNIQUE (region, fingerprint)
);
CREATE INDEX advisories_by_region ON advisories (region, observed_at);
CREATE INDEX advisories_by_time ON advisories (observed_at);

CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    token TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL,
    kind TEXT NOT NULL,
    occasion TEXT NOT NULL,
    rehearsal INTEGER NOT NULL,
    vessel_id INTEGER REFERENCES vessels,
    advisory_id INTEGER REFERENCES advisories,
    replaces INTEGER REFERENCES deliveries,
    note TEXT NOT NULL,
    link TEXT NOT NULL,
    address TEXT NOT NULL,
    format TEXT NOT NULL,
    part INTEGER NOT NULL,
    parts INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    carried INTEGER NOT NULL,
    allowed INTEGER NOT NULL,
    units INTEGER NOT NULL,
    cost REAL NOT NULL,
    error_km REAL,
    dropped TEXT NOT NULL,
    sender TEXT NOT NULL,
    recipient TEXT NOT NULL,
    payload_sha256 TEXT NOT NULL REFERENCES blobs,
    mail_sha256 TEXT NOT NULL,
    mail_head BLOB NOT NULL,
    mail_encoding TEXT NOT NULL,
    mail_tail BLOB NOT NULL,
    seal TEXT NOT NULL,
    state TEXT NOT NULL,
    reason TEXT NOT NULL,
    detail TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    due_at TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    lease_holder TEXT,
    lease_until TEXT,
    handed_over_at TEXT,
    mtmsn INTEGER,
    dismissed INTEGER NOT NULL DEFAULT 0
);
CREATE UNIQUE INDEX deliveries_once
    ON deliveries (occasion, rehearsal, ifnull(vessel_id, 0), part) WHERE state != 'superseded';
CREATE INDEX deliveries_by_occasion ON deliveries (occasion, vessel_id);
CREATE INDEX deliveries_by_vessel ON deliveries (vessel_id, created_at);
CREATE INDEX deliveries_unsent ON deliveries (vessel_id, state) WHERE state IN ('held', 'queued');
CREATE INDEX deliveries_by_state ON deliveries (state, rehearsal, due_at);
CREATE INDEX deliveries_by_state_and_time ON deliveries (state, created_at);
CREATE INDEX deliveries_by_time ON deliveries (created_at);
CREATE INDEX deliveries_by_advisory ON deliveries (advisory_id);
CREATE INDEX deliveries_by_replaced ON deliveries (replaces) WHERE replaces IS NOT NULL;

CREATE TABLE mails (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    sha256 TEXT NOT NULL UNIQUE REFERENCES blobs,
    received_at TEXT NOT NULL,
    rehearsal INTEGER NOT NULL,
    whole INTEGER NOT NULL,
    seal TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT 'new',
    sender TEXT NOT NULL DEFAULT '',
    subject TEXT NOT NULL DEFAULT '',
    identity TEXT,
    vessel_id INTEGER REFERENCES vessels,
    detail TEXT NOT NULL DEFAULT '',
    detail_phrase TEXT,
    needs_reading INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX mails_new ON mails (id) WHERE kind = 'new';
CREATE INDEX mails_to_read ON mails (id) WHERE needs_reading;
CREATE INDEX mails_by_vessel ON mails (vessel_id, identity) WHERE vessel_id IS NOT NULL;
CREATE INDEX mails_from_sea ON mails (vessel_id, received_at) WHERE kind = 'reply';

CREATE TABLE receipts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    mail_id INTEGER NOT NULL REFERENCES mails,
    delivery_id INTEGER REFERENCES deliveries,
    outcome TEXT NOT NULL,
    recipient TEXT NOT NULL,
    status TEXT NOT NULL,
    detail TEXT NOT NULL,
    seal TEXT NOT NULL
);
CREATE INDEX receipts_by_delivery ON receipts (delivery_id);
CREATE INDEX receipts_by_mail ON receipts (mail_id);

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    delivery_id INTEGER NOT NULL REFERENCES deliveries,
    at TEXT NOT NULL,
    state TEXT NOT NULL,
    reason TEXT NOT NULL,
    detail TEXT NOT NULL,
    actor TEXT NOT NULL,
    mail_id INTEGER REFERENCES mails,
    seal TEXT NOT NULL
);
CREATE INDEX events_by_delivery ON events (delivery_id);

CREATE TABLE catches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    vessel_id INTEGER REFERENCES vessels,
    at TEXT NOT NULL,
    species TEXT NOT NULL,
    kg REAL NOT NULL,
    latitude REAL,
    longitude REAL,
    temperature_c REAL,
    mail_id INTEGER REFERENCES mails,
    seal TEXT NOT NULL,
    advisory_id INTEGER REFERENCES advisories,
    satellite_c REAL
);
CREATE INDEX catches_by_time ON catches (at);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    region TEXT NOT NULL,
    at TEXT NOT NULL,
    actor TEXT NOT NULL,
    rehearsal INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    detail TEXT NOT NULL,
    advisory_id INTEGER REFERENCES advisories,
    seal TEXT NOT NULL
);
CREATE INDEX runs_by_region ON runs (region, at);
CREATE INDEX runs_by_advisory ON runs (advisory_id);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at TEXT NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL,
    seal TEXT NOT NULL
);

CREATE TABLE marks (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE users (
    key TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    password_hash TEXT NOT NULL
);

CREATE TABLE sessions (
    sha256 TEXT PRIMARY KEY,
    user TEXT REFERENCES users ON DELETE CASCADE,
    until TEXT NOT NULL
);

CREATE TABLE api_tokens (
    name TEXT PRIMARY KEY,
    sha256 TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL
);

CREATE TABLE login_failures (
    at TEXT NOT NULL,
    user TEXT NOT NULL,
    address TEXT NOT NULL
);
"""


@migrations()
def version_1(db: sqlite_utils.Database) -> None:
    db.executescript(_VERSION_1)


@migrations()
def when_and_where_a_message_is_of(db: sqlite_utils.Database) -> None:
    """Record the time and the area that each message was encoded for.

    What still waits may be a second try of older bytes, and states the age that they had at the first.
    """
    db.executescript("""
        ALTER TABLE deliveries ADD encoded_at TEXT;
        ALTER TABLE deliveries ADD area TEXT;
        UPDATE deliveries SET encoded_at = (
            SELECT min(created_at) FROM deliveries AS first
            WHERE first.vessel_id IS deliveries.vessel_id AND first.payload_sha256 = deliveries.payload_sha256
        ) WHERE state IN ('held', 'queued', 'sending');
    """)


@migrations()
def uses_of_the_analysed_field(db: sqlite_utils.Database) -> None:
    """Add forecasts' scores and what a catch's temperature was read from, and allow `no_news` and `forecast_days`.

    Scores follow from the advisories, and have no seal.
    """
    db.executescript("""
        ALTER TABLE catches ADD satellite_basis TEXT;
        UPDATE catches SET satellite_basis = 'isotherms' WHERE satellite_c NOT NULL;
        CREATE TABLE forecast_scores (
            region TEXT NOT NULL,
            day TEXT NOT NULL,
            lead_days INTEGER NOT NULL,
            advisory_id INTEGER NOT NULL REFERENCES advisories,
            seen_share REAL NOT NULL,
            forecast_error_c REAL NOT NULL,
            no_change_error_c REAL NOT NULL,
            PRIMARY KEY (region, day, lead_days)
        );
    """)


@migrations()
def zones_of_each_message(db: sqlite_utils.Database) -> None:
    """Record the zones that each message gave. They follow from the advisories and the orders, and have no seal."""
    db.executescript("""
        CREATE TABLE sent_zones (
            delivery_id INTEGER NOT NULL REFERENCES deliveries,
            number INTEGER NOT NULL,
            species TEXT NOT NULL,
            latitude REAL NOT NULL,
            longitude REAL NOT NULL,
            weak INTEGER NOT NULL,
            last_number INTEGER,
            first_delivery_id INTEGER NOT NULL,
            first_number INTEGER NOT NULL,
            PRIMARY KEY (delivery_id, number, species)
        );
    """)


@migrations()
def transports(db: sqlite_utils.Database) -> None:
    """Record what carried each message and each reply, and allow every transport's settings and words.

    Null is mail, so no row changes, and no seal.
    """
    db.executescript("""
        ALTER TABLE deliveries ADD transport TEXT;
        ALTER TABLE mails ADD transport TEXT;
        CREATE INDEX deliveries_queued ON deliveries (state, transport, rehearsal, due_at) WHERE state = 'queued';
    """)


@migrations()
def effort_and_learning(db: sqlite_utils.Database) -> None:
    """Record each catch's effort and gear, and keep what is learnt, which follows from the catches and has no seal.

    The table of catches is made anew so that the seal covers them. They are null in old rows, so no seal changes.
    """
    old = ", ".join(db["catches"].columns_dict)
    db.executescript(f"""
        ALTER TABLE catches RENAME TO old_catches;
        CREATE TABLE catches (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            vessel_id INTEGER REFERENCES vessels,
            at TEXT NOT NULL,
            species TEXT NOT NULL,
            kg REAL NOT NULL,
            latitude REAL,
            longitude REAL,
            temperature_c REAL,
            mail_id INTEGER REFERENCES mails,
            effort REAL,
            effort_unit TEXT,
            gear TEXT,
            seal TEXT NOT NULL,
            advisory_id INTEGER REFERENCES advisories,
            satellite_c REAL,
            satellite_basis TEXT
        );
        INSERT INTO sqlite_sequence SELECT 'catches', seq FROM sqlite_sequence WHERE name = 'old_catches';
        INSERT INTO catches ({old}) SELECT {old} FROM old_catches;
        DROP TABLE old_catches;
        CREATE INDEX catches_by_time ON catches (at);
        CREATE INDEX catches_by_vessel ON catches (vessel_id, at);

        CREATE TABLE learnt (
            region TEXT NOT NULL,
            vessel_id INTEGER NOT NULL,
            learnt_at TEXT NOT NULL,
            fingerprint TEXT NOT NULL,
            pooled TEXT NOT NULL,
            data BLOB NOT NULL,
            PRIMARY KEY (region, vessel_id)
        );
    """)


@migrations()
def reviews_and_discarded_charts(db: sqlite_utils.Database) -> None:
    """Keep the coordinator's choices for each chart, and let a chart be taken out of use.

    Both are working state with no seal. The audit log tells who decided what.
    """
    db.executescript("""
        ALTER TABLE advisories ADD discarded INTEGER NOT NULL DEFAULT 0;
        CREATE TABLE reviews (
            id INTEGER PRIMARY KEY,
            advisory_id INTEGER NOT NULL REFERENCES advisories,
            rehearsal INTEGER NOT NULL,
            at TEXT NOT NULL,
            note TEXT NOT NULL,
            chosen TEXT NOT NULL,
            left_out TEXT NOT NULL,
            approved INTEGER NOT NULL
        );
        CREATE INDEX reviews_by_advisory ON reviews (advisory_id);
        CREATE INDEX reviews_by_time ON reviews (at);
    """)


@migrations()
def private_pages_and_telegram(db: sqlite_utils.Database) -> None:
    """Record each vessel's page and chat. No key or code can be had from these: see `transports/keys.py`."""
    db.executescript("""
        CREATE TABLE pages (
            vessel_id INTEGER PRIMARY KEY REFERENCES vessels,
            name TEXT NOT NULL UNIQUE,
            key_sha256 TEXT NOT NULL,
            issued_at TEXT NOT NULL
        );
        CREATE TABLE telegram_chats (
            vessel_id INTEGER PRIMARY KEY REFERENCES vessels,
            chat_id INTEGER NOT NULL UNIQUE,
            title TEXT NOT NULL,
            joined_at TEXT NOT NULL
        );
        CREATE TABLE telegram_codes (
            vessel_id INTEGER PRIMARY KEY REFERENCES vessels,
            name TEXT NOT NULL,
            until TEXT NOT NULL
        );
        CREATE TABLE telegram_tries (chat_id INTEGER NOT NULL, at TEXT NOT NULL);
    """)


@migrations()
def further_files(db: sqlite_utils.Database) -> None:
    """Record the files that a message holds besides its payload, each with what stands before it in the mail."""
    db.executescript("""
        CREATE TABLE attachments (
            delivery_id INTEGER NOT NULL REFERENCES deliveries,
            place INTEGER NOT NULL,
            format TEXT NOT NULL,
            payload_sha256 TEXT NOT NULL REFERENCES blobs,
            mail_head BLOB NOT NULL,
            PRIMARY KEY (delivery_id, place)
        );
    """)


@migrations()
def links_older_than_ours(db: sqlite_utils.Database) -> None:
    """Note the home's own links whose names are now shipped too, so that they stay as the home made them."""
    db.execute("""
        INSERT INTO marks SELECT 'older links', group_concat(DISTINCT link) FROM contacts
        WHERE link IN ('iridium-certus', 'iridium-directip', 'iridium-rockblock', 'page', 'telegram')
        GROUP BY NULL
    """)
