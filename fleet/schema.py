"""The registry's tables. Times are ISO 8601 in UTC, and lists are JSON arrays."""

from sqlite_utils import Database, Migrations

migrations = Migrations("fleet")


@migrations()
def version_1(db: Database) -> None:
    db.executescript("""
        CREATE TABLE vessels (
            id INTEGER PRIMARY KEY,
            name TEXT NOT NULL,
            status TEXT NOT NULL, -- at-sea, in-port, paused or retired
            mmsi TEXT NOT NULL,
            imo TEXT NOT NULL,
            call_sign TEXT NOT NULL,
            home_port TEXT NOT NULL,
            groups TEXT NOT NULL,
            language TEXT NOT NULL,
            fahrenheit INTEGER NOT NULL,
            species TEXT NOT NULL,
            latitude REAL,
            longitude REAL,
            position_at TEXT,
            range_nm REAL,
            area TEXT, -- [west, south, east, north]
            region TEXT,
            formats TEXT NOT NULL,
            message_bytes INTEGER,
            message_parts INTEGER,
            chart_style TEXT NOT NULL,
            send_days TEXT NOT NULL, -- Monday is 0
            monthly_budget REAL,
            reply_address TEXT,
            pin TEXT,
            name_key TEXT NOT NULL -- the name without case, accents or punctuation
        );
        CREATE INDEX vessels_by_name ON vessels (name_key);
        CREATE INDEX vessels_by_mmsi ON vessels (mmsi);
        CREATE INDEX vessels_by_imo ON vessels (imo);
        CREATE INDEX vessels_by_call_sign ON vessels (call_sign);
        CREATE INDEX vessels_by_reply_address ON vessels (reply_address COLLATE NOCASE);

        CREATE TABLE contacts (
            vessel_id INTEGER NOT NULL REFERENCES vessels (id),
            rank INTEGER NOT NULL, -- 1 is tried first
            link TEXT NOT NULL,
            address TEXT NOT NULL COLLATE NOCASE,
            flag TEXT, -- why the address is thought dead
            PRIMARY KEY (vessel_id, rank)
        );
        CREATE INDEX contacts_by_address ON contacts (address);

        CREATE TABLE positions (
            vessel_id INTEGER NOT NULL REFERENCES vessels (id),
            at TEXT NOT NULL,
            latitude REAL NOT NULL,
            longitude REAL NOT NULL,
            source TEXT NOT NULL,
            PRIMARY KEY (vessel_id, at, latitude, longitude)
        );

        CREATE TABLE vessel_changes (
            id INTEGER PRIMARY KEY,
            vessel_id INTEGER NOT NULL REFERENCES vessels (id),
            at TEXT NOT NULL,
            actor TEXT NOT NULL,
            field TEXT NOT NULL, -- a column of the fleet list, 'vessel' or 'flag'
            old TEXT NOT NULL,
            new TEXT NOT NULL
        );
        CREATE INDEX vessel_changes_by_vessel ON vessel_changes (vessel_id);

        CREATE TABLE listings ( -- what the last imported list said of the things that change at sea
            vessel_id INTEGER PRIMARY KEY REFERENCES vessels (id),
            status TEXT,
            latitude REAL,
            longitude REAL
        );
    """)


@migrations()
def layers_and_weather_limits(db: Database) -> None:
    """Add each vessel's layers and weather limits, and allow the key `layers` of a species."""
    db.executescript("""
        ALTER TABLE vessels ADD layers TEXT; -- NULL leaves them to its species
        ALTER TABLE vessels ADD wind_limit_kt REAL;
        ALTER TABLE vessels ADD wave_limit_m REAL;
    """)


@migrations()
def consent_to_share_catches(db: Database) -> None:
    """Add whether a vessel has agreed that its catches may shape other vessels' zones. None has yet."""
    db.executescript("ALTER TABLE vessels ADD shares_catches INTEGER NOT NULL DEFAULT 0;")


@migrations()
def speed_and_fuel(db: Database) -> None:
    """Add what a vessel's steaming times and fuel are worked out from."""
    db.executescript("""
        ALTER TABLE vessels ADD speed_kt REAL;
        ALTER TABLE vessels ADD fuel_l_h REAL;
    """)


@migrations()
def register_number_and_hull_marking(db: Database) -> None:
    """Add what tells namesakes apart where they have no radio."""
    db.executescript("""
        ALTER TABLE vessels ADD cfr TEXT NOT NULL DEFAULT '';
        ALTER TABLE vessels ADD hull_marking TEXT NOT NULL DEFAULT '';
        CREATE INDEX vessels_by_cfr ON vessels (cfr);
    """)


@migrations()
def attached_formats(db: Database) -> None:
    """Add the further formats that a vessel gets in each message."""
    db.executescript("ALTER TABLE vessels ADD attachments TEXT NOT NULL DEFAULT '[]';")
