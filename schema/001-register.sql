-- Format 1. A released migration is never edited: later formats add a file.
--
-- Numbers are stored without their leading zero, instants as microseconds since 1970 and dates
-- as Sydney's YYYY-MM-DD. A packed entry is carrier * 8 + indicator, with blank 0 and A to F 1 to 6.
--
-- The tables that grow for ever are keyed by arrival, time or serial first. A run therefore only
-- appends to them, and costs the same in its tenth year as in its first.

CREATE TABLE register (
    only_row    INTEGER PRIMARY KEY CHECK (only_row = 1),
    donor       TEXT NOT NULL CHECK (length(donor) BETWEEN 1 AND 4),
    start       TEXT NOT NULL,   -- no edition is dated earlier
    epoch       TEXT NOT NULL,   -- random; a restore changes it
    epoch_began INTEGER NOT NULL -- by which providers tell a newer epoch from an older
) STRICT;

------------------------------------------------------------------------------------------------
-- What came in. With `edition` and `rulebook`, this rebuilds everything else.

-- The donor's register before the first edition, packed as `block` is.
CREATE TABLE imported_block (
    prefix  INTEGER PRIMARY KEY,
    entries BLOB NOT NULL CHECK (length(entries) % 4 = 0)
) STRICT;

-- The journal. A range of numbers is one row for each.
CREATE TABLE event (
    seq             INTEGER PRIMARY KEY, -- order of arrival
    at              INTEGER NOT NULL,
    name            TEXT NOT NULL,
    number          INTEGER,
    carrier         INTEGER CHECK (carrier BETWEEN 0 AND 9999),
    category        TEXT CHECK (category IN ('A', 'B', 'C', 'D')),
    batch           TEXT,
    id              TEXT,
    reference       TEXT,
    disconnected_on TEXT,
    nuisance        INTEGER NOT NULL CHECK (nuisance IN (0, 1)),
    reason          TEXT,
    late            INTEGER NOT NULL CHECK (late IN (0, 1)),
    delivery        INTEGER NOT NULL,
    CHECK (number IS NOT NULL OR batch IS NOT NULL)
) STRICT;
CREATE INDEX event_by_time ON event (at, number);
CREATE INDEX event_by_id ON event (id) WHERE id IS NOT NULL;
CREATE INDEX event_by_batch ON event (batch) WHERE batch IS NOT NULL;
CREATE INDEX event_late ON event (seq) WHERE late;
CREATE INDEX event_correction ON event (number) WHERE name = 'corrected';
CREATE TRIGGER event_is_never_changed BEFORE UPDATE ON event
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER event_is_never_deleted BEFORE DELETE ON event
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;

-- Each file or request that brought new events.
CREATE TABLE delivery (
    id          INTEGER PRIMARY KEY,
    received_at INTEGER NOT NULL,
    actor       TEXT NOT NULL,
    source      TEXT NOT NULL,
    -- For records, which carry no time: a hash of the file and its two carriers, and the time
    -- that its events were given. They make the same file the same events when it comes again.
    fingerprint TEXT,
    stamped_at  INTEGER
) STRICT;
CREATE INDEX delivery_by_fingerprint ON delivery (fingerprint) WHERE fingerprint IS NOT NULL;

-- The settings that an edition was made under, as JSON.
CREATE TABLE rulebook (
    id     INTEGER PRIMARY KEY,
    rules  TEXT NOT NULL,
    layout TEXT NOT NULL
) STRICT;

-- An event belongs to the first edition with seq <= last_seq and at <= cutoff.
CREATE TABLE edition (
    serial        INTEGER PRIMARY KEY CHECK (serial >= 1),
    date          TEXT NOT NULL,
    cutoff        INTEGER NOT NULL,
    last_seq      INTEGER NOT NULL,
    rulebook      INTEGER NOT NULL,
    counts        TEXT NOT NULL, -- entries by indicator: a JSON array, blank first
    changes       INTEGER NOT NULL,
    live          INTEGER NOT NULL CHECK (live IN (0, 1)), -- whether a manifest has named it
    published_at  INTEGER NOT NULL,
    to_donor_by   TEXT NOT NULL,
    to_holder_by  TEXT NOT NULL,
    transit_until TEXT NOT NULL
) STRICT;
CREATE INDEX edition_by_date ON edition (date);

------------------------------------------------------------------------------------------------
-- The state at the newest edition's cut-off.

-- The entries of the thousand numbers from prefix * 1000, ascending. Each is four bytes, little
-- endian: the last three digits * 2^17 + the packed entry. A day's changes fall all over the
-- register, so its cost is the pages that it dirties, and packing makes those a third as many.
CREATE TABLE block (
    prefix  INTEGER PRIMARY KEY,
    entries BLOB NOT NULL CHECK (length(entries) % 4 = 0)
) STRICT;

-- Entries marked A, B, C, D or F, which age on the next date.
CREATE TABLE fresh (
    number INTEGER PRIMARY KEY,
    since  INTEGER NOT NULL -- the serial that set the indicator
) STRICT;

-- Requests and open ports.
CREATE TABLE port (
    number              INTEGER NOT NULL,
    place               INTEGER NOT NULL, -- its order among the number's
    carrier             INTEGER,          -- unknown for an imported D or E
    stage               TEXT NOT NULL CHECK (stage IN ('requested', 'open', 'confirmed')),
    category            TEXT,
    batch               TEXT,
    shown               INTEGER NOT NULL,
    requested_at        INTEGER,
    cutover_advised_at  INTEGER,
    retarget_advised_on TEXT,
    lives_until         TEXT NOT NULL,
    PRIMARY KEY (number, place)
) STRICT, WITHOUT ROWID;
CREATE INDEX port_by_batch ON port (batch) WHERE batch IS NOT NULL;

-- Completions that can still be reversed.
CREATE TABLE hold (
    number       INTEGER PRIMARY KEY,
    carrier      INTEGER NOT NULL,
    category     TEXT NOT NULL,
    batch        TEXT,
    completed_at INTEGER NOT NULL,
    until        INTEGER NOT NULL,
    timed_from   INTEGER
) STRICT;

------------------------------------------------------------------------------------------------
-- What each edition did. A number's history is one look-up in each serial.

CREATE TABLE change (
    serial INTEGER NOT NULL,
    number INTEGER NOT NULL,
    before INTEGER, -- packed entries
    after  INTEGER,
    since  INTEGER NOT NULL, -- the serial whose deadlines apply
    PRIMARY KEY (serial, number),
    CHECK (before IS NOT after)
) STRICT, WITHOUT ROWID;

CREATE TABLE outcome (
    serial     INTEGER NOT NULL,
    number     INTEGER NOT NULL, -- 0 for an event whose batch was empty
    seq        INTEGER NOT NULL,
    effect     TEXT,
    set_aside  TEXT, -- the response code
    warning    TEXT,
    release_on TEXT, -- the end of a give-back's quarantine
    PRIMARY KEY (serial, number, seq),
    CHECK ((effect IS NULL) <> (set_aside IS NULL))
) STRICT, WITHOUT ROWID;
CREATE INDEX outcome_to_review ON outcome (seq) WHERE set_aside IS NOT NULL OR warning IS NOT NULL;
CREATE INDEX outcome_quarantine ON outcome (release_on) WHERE release_on IS NOT NULL;

-- The monthly report's counts.
CREATE TABLE tally (
    month    TEXT NOT NULL,
    carrier  INTEGER NOT NULL, -- -1 if unknown
    category TEXT NOT NULL,
    transfer INTEGER NOT NULL,
    measure  TEXT NOT NULL,
    amount   INTEGER NOT NULL,
    PRIMARY KEY (month, carrier, category, transfer, measure)
) STRICT, WITHOUT ROWID;

-- Each lies at public/EPOCH/SERIAL/NAME for as long as it is kept.
CREATE TABLE file (
    serial INTEGER NOT NULL,
    kind   TEXT NOT NULL,
    name   TEXT NOT NULL,
    bytes  INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    kept   INTEGER NOT NULL CHECK (kept IN (0, 1)),
    PRIMARY KEY (serial, kind)
) STRICT, WITHOUT ROWID;

------------------------------------------------------------------------------------------------
-- Running the service.

CREATE TABLE run (
    id           INTEGER PRIMARY KEY,
    actor        TEXT NOT NULL,
    date         TEXT NOT NULL,
    started_at   INTEGER NOT NULL,
    milliseconds INTEGER,
    result       TEXT NOT NULL,
    detail       TEXT NOT NULL
) STRICT;

CREATE TABLE token (
    id         INTEGER PRIMARY KEY,
    name       TEXT NOT NULL,
    role       TEXT NOT NULL CHECK (role IN ('provider', 'feed', 'operator')),
    sha256     TEXT NOT NULL UNIQUE, -- the token itself is never stored
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
CREATE UNIQUE INDEX token_in_use ON token (name) WHERE revoked_at IS NULL;

-- The first time that each token fetched each edition in each way.
CREATE TABLE fetch (
    token  INTEGER NOT NULL,
    serial INTEGER NOT NULL,
    what   TEXT NOT NULL,
    at     INTEGER NOT NULL,
    PRIMARY KEY (token, serial, what)
) STRICT, WITHOUT ROWID;

-- Set-aside events and warnings that an operator has dealt with.
CREATE TABLE dealt_with (
    seq   INTEGER PRIMARY KEY,
    at    INTEGER NOT NULL,
    actor TEXT NOT NULL
) STRICT;

CREATE TABLE audit (
    id     INTEGER PRIMARY KEY,
    at     INTEGER NOT NULL,
    actor  TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;

-- Each new public key, signed by the one before it.
CREATE TABLE handover (
    id        INTEGER PRIMARY KEY,
    key       TEXT NOT NULL,
    signature TEXT NOT NULL
) STRICT;
