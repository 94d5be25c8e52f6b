-- The whole schema of today's format, with its reasons. No database is made from this file: the
-- numbered migrations beside it do that, and a test holds them to it.
--
-- Numbers are stored without their leading zero, instants as microseconds since 1970 and dates as
-- Sydney's YYYY-MM-DD. A packed entry is carrier * 8 + indicator, with blank 0 and A to F 1 to 6.
--
-- The tables that grow for ever are keyed by arrival, time or serial first. So a run only appends to
-- them, and costs the same in its tenth year as in its first. A default on a column is what rows have
-- that were written before it was added.

------------------------------------------------------------------------------------------------
-- The record: what only a backup brings back.

CREATE TABLE register (
    only_row    INTEGER PRIMARY KEY CHECK (only_row = 1),
    donor       TEXT NOT NULL CHECK (length(donor) BETWEEN 1 AND 4),
    start       TEXT NOT NULL,   -- no edition is dated earlier
    epoch       TEXT NOT NULL,   -- random; a restore or a rebuild changes it
    epoch_began INTEGER NOT NULL -- by which providers tell a newer epoch from an older
) STRICT;

-- The donor's register before the first edition, packed as `block` is.
CREATE TABLE imported_block (
    prefix  INTEGER PRIMARY KEY,
    entries BLOB NOT NULL CHECK (length(entries) % 4 = 0)
) STRICT;

-- The journal. A range of numbers is one row for each. An event with no number is for a whole batch,
-- or is a merger, which has "all" or its range in place of a batch.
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
    cutover         INTEGER,
    former_carrier  INTEGER CHECK (former_carrier BETWEEN 0 AND 9999),
    CHECK (number IS NOT NULL OR batch IS NOT NULL)
) STRICT;
CREATE INDEX event_by_time ON event (at, number);
CREATE INDEX event_by_id ON event (id) WHERE id IS NOT NULL;
CREATE INDEX event_by_batch ON event (batch) WHERE batch IS NOT NULL;
CREATE INDEX event_late ON event (seq) WHERE late;
-- A million events at a time, so that new ones dirty only the newest part, however long it has grown.
CREATE INDEX event_by_number ON event (seq >> 20, number);
CREATE INDEX event_for_batch ON event (batch) WHERE number IS NULL;
CREATE INDEX event_merger ON event (at) WHERE number IS NULL AND name = 'merged';
CREATE TRIGGER event_is_never_changed BEFORE UPDATE ON event
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER event_is_never_deleted BEFORE DELETE ON event
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;

-- Each file or request that brought events or passed over records, and each retry. The same file
-- under the same name is recorded once.
CREATE TABLE delivery (
    id          INTEGER PRIMARY KEY,
    received_at INTEGER NOT NULL,
    actor       TEXT NOT NULL,
    source      TEXT NOT NULL,
    -- For records, which carry no time: a hash of the file and its two carriers, and the time that
    -- its events were given. They make the same file the same events when it comes again.
    fingerprint TEXT,
    stamped_at  INTEGER,
    first_seq   INTEGER NOT NULL DEFAULT 1, -- its new events are consecutive
    last_seq    INTEGER NOT NULL DEFAULT 0,
    amendment   INTEGER, -- the row of `retraction` by which it revived events or took some back
    replaces    INTEGER, -- an earlier delivery
    taken_back  INTEGER  -- the row of `retraction` by which it was taken back or replaced
) STRICT;
CREATE INDEX delivery_by_fingerprint ON delivery (fingerprint) WHERE fingerprint IS NOT NULL;
CREATE INDEX delivery_by_actor ON delivery (actor, received_at);
CREATE INDEX delivery_by_retraction ON delivery (taken_back) WHERE taken_back IS NOT NULL;
CREATE INDEX delivery_by_replaced ON delivery (replaces) WHERE replaces IS NOT NULL;

-- The events of earlier deliveries that a delivery brought again. They are a Roaring bitmap of `seq`,
-- in its portable 64-bit form, so that a month of them takes a few bytes.
CREATE TABLE repeats (
    delivery INTEGER PRIMARY KEY,
    lowest   INTEGER NOT NULL,
    highest  INTEGER NOT NULL,
    events   INTEGER NOT NULL,
    seqs     BLOB NOT NULL
) STRICT;
CREATE INDEX repeats_by_highest ON repeats (highest);

-- An event that came in another file while it was taken back.
CREATE TABLE came_again (
    seq        INTEGER NOT NULL,
    retraction INTEGER NOT NULL,
    delivery   INTEGER NOT NULL, -- the newest that brought it, until an operator confirms that it stays out
    confirmed  INTEGER NOT NULL CHECK (confirmed IN (0, 1)),
    PRIMARY KEY (seq, retraction)
) STRICT, WITHOUT ROWID;
CREATE INDEX came_again_to_review ON came_again (seq) WHERE NOT confirmed;

-- Format 2 noted which deliveries repeated some of an earlier one's events, but not which events.
CREATE TABLE overlap (
    earlier  INTEGER NOT NULL,
    delivery INTEGER NOT NULL,
    PRIMARY KEY (earlier, delivery)
) STRICT, WITHOUT ROWID;

-- Numbers whose records a delivery passed over, since they were outside the ranges.
CREATE TABLE not_ours (
    number   INTEGER NOT NULL,
    delivery INTEGER NOT NULL,
    PRIMARY KEY (number, delivery)
) STRICT, WITHOUT ROWID;

-- Each time that an operator took events back, revived some or had some tried again.
CREATE TABLE retraction (
    id     INTEGER PRIMARY KEY,
    at     INTEGER NOT NULL,
    actor  TEXT NOT NULL,
    reason TEXT NOT NULL
) STRICT;

-- An event is passed over from its retraction until its revival, if it has one.
CREATE TABLE retracted (
    seq        INTEGER NOT NULL,
    retraction INTEGER NOT NULL,
    revival    INTEGER, -- a later row of `retraction`
    number     INTEGER, -- the event's
    PRIMARY KEY (seq, retraction)
) STRICT, WITHOUT ROWID;
CREATE INDEX retracted_by_retraction ON retracted (retraction);
CREATE INDEX retracted_by_revival ON retracted (revival) WHERE revival IS NOT NULL;
CREATE INDEX retracted_by_number ON retracted (number);
CREATE TRIGGER retracted_is_only_revived BEFORE UPDATE ON retracted
WHEN old.revival IS NOT NULL OR new.seq <> old.seq OR new.retraction <> old.retraction
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER retracted_is_never_deleted BEFORE DELETE ON retracted
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;

-- An event that an operator had judged again, under the ranges of the next edition.
CREATE TABLE retry (
    seq      INTEGER NOT NULL,
    delivery INTEGER NOT NULL, -- has no events of its own; taking it back undoes the retry
    made     INTEGER NOT NULL, -- these two are rows of `retraction`
    undone   INTEGER,
    PRIMARY KEY (seq, made)
) STRICT, WITHOUT ROWID;
CREATE INDEX retry_by_delivery ON retry (delivery);
CREATE INDEX retry_by_made ON retry (made);
CREATE INDEX retry_by_undone ON retry (undone) WHERE undone IS NOT NULL;

-- Format 2 tried an event again by taking it back and storing a copy. These are those copies.
CREATE TABLE retried (
    seq      INTEGER PRIMARY KEY,
    original INTEGER NOT NULL
) STRICT;
CREATE INDEX retried_by_original ON retried (original);

-- The settings that editions were made under, as JSON.
CREATE TABLE rulebook (
    id     INTEGER PRIMARY KEY,
    rules  TEXT NOT NULL,
    layout TEXT NOT NULL
) STRICT;

-- An event is taken in by the first edition with seq <= last_seq and at <= cutoff.
CREATE TABLE edition (
    serial          INTEGER PRIMARY KEY CHECK (serial >= 1),
    date            TEXT NOT NULL,
    cutoff          INTEGER NOT NULL,
    last_seq        INTEGER NOT NULL,
    rulebook        INTEGER NOT NULL,
    counts          TEXT NOT NULL, -- entries by indicator: a JSON array, blank first
    changes         INTEGER NOT NULL,
    live            INTEGER NOT NULL CHECK (live IN (0, 1)), -- whether a manifest has named it
    published_at    INTEGER NOT NULL,
    to_donor_by     TEXT NOT NULL,
    to_holder_by    TEXT NOT NULL,
    transit_until   TEXT NOT NULL,
    last_retraction INTEGER NOT NULL DEFAULT 0, -- it takes in every row of `retraction` up to this
    ages            INTEGER NOT NULL DEFAULT 1 CHECK (ages IN (0, 1)), -- 0 is format 2's unseen_from of 0
    unseen_from     INTEGER -- indicators that this serial or a later one set did not age
) STRICT;
CREATE INDEX edition_by_date ON edition (date);

-- The time of day by which editions were due, from a serial on. Those before the first row have its time.
CREATE TABLE due_time (
    serial INTEGER PRIMARY KEY,
    time   TEXT NOT NULL
) STRICT;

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

-- Each manifest that has been live, in that order, for as long as its edition's delta is kept.
CREATE TABLE manifest (
    id        INTEGER PRIMARY KEY,
    path      TEXT NOT NULL UNIQUE, -- of its signature, from public/
    date      TEXT NOT NULL,
    signature BLOB NOT NULL,
    json      BLOB NOT NULL
) STRICT;

-- Each new public key, signed by the one before it.
CREATE TABLE handover (
    id        INTEGER PRIMARY KEY,
    key       TEXT NOT NULL,
    signature TEXT NOT NULL
) STRICT;

-- The public key of the last rotation, which has happened once this row is committed.
CREATE TABLE rotation (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    key      TEXT NOT NULL
) STRICT;

-- Set-aside events and warnings that an operator has dismissed.
CREATE TABLE dealt_with (
    seq         INTEGER PRIMARY KEY,
    at          INTEGER NOT NULL,
    actor       TEXT NOT NULL,
    note        TEXT,
    only_warned INTEGER NOT NULL DEFAULT 0 CHECK (only_warned IN (0, 1)) -- it comes back if it is set aside
) STRICT;

-- Changes that an operator has approved in advance, which the brake does not count.
CREATE TABLE approved (
    number INTEGER PRIMARY KEY,
    holder INTEGER, -- none for the donor
    until  INTEGER NOT NULL
) STRICT;

-- The carrier table names codes for people, and no edition depends on it.
CREATE TABLE carrier (
    code  INTEGER PRIMARY KEY CHECK (code BETWEEN 0 AND 9999),
    name  TEXT,
    route TEXT -- what a switch is given for it, if that is not its code
) STRICT;

-- A carrier's names in the ACMA's register.
CREATE TABLE carrier_holder (
    code INTEGER NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (code, name)
) STRICT, WITHOUT ROWID;

-- The carrier table before it was last loaded, as JSON, so that this can be undone.
CREATE TABLE former_carriers (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    carriers TEXT NOT NULL
) STRICT;

CREATE TABLE audit (
    id     INTEGER PRIMARY KEY,
    at     INTEGER NOT NULL,
    actor  TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;

-- The donor's ranges as the audit log last told them, as JSON, so that a change to them is noticed.
CREATE TABLE audited_ranges (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    ranges   TEXT NOT NULL
) STRICT;

-- What the operators have to say on the providers' front page.
CREATE TABLE notice (
    only_row  INTEGER PRIMARY KEY CHECK (only_row = 1),
    posted_at INTEGER NOT NULL,
    text      TEXT NOT NULL
) STRICT;

------------------------------------------------------------------------------------------------
-- Derived: what a rebuild makes again. `verify` compares these with a replay, row for row. So a
-- migration must leave in them just what the older rules write.

-- The newest edition's entries for the 8,192 numbers from prefix * 8192, ascending; none is empty.
-- Each is four bytes, little endian: the number's place * 2^17 + the packed entry. A day's changes
-- fall all over the register, so its cost is the pages that it dirties, and packing keeps those few.
CREATE TABLE block (
    prefix  INTEGER PRIMARY KEY,
    entries BLOB NOT NULL CHECK (length(entries) % 4 = 0)
) STRICT;

-- Entries marked A, B, C, D or F, which have yet to age.
CREATE TABLE fresh (
    number INTEGER PRIMARY KEY,
    since  INTEGER NOT NULL -- the serial that set the indicator
) STRICT;

-- Requests and open ports.
CREATE TABLE port (
    number                     INTEGER NOT NULL,
    place                      INTEGER NOT NULL, -- its order among the number's
    carrier                    INTEGER,          -- unknown for an imported D or E
    stage                      TEXT NOT NULL CHECK (stage IN ('requested', 'open', 'confirmed')),
    category                   TEXT,
    batch                      TEXT,
    shown                      INTEGER NOT NULL,
    requested_at               INTEGER,
    cutover_advised_at         INTEGER,
    retarget_advised_on        TEXT,
    lives_until                TEXT NOT NULL,
    category_given             INTEGER NOT NULL DEFAULT 0,
    replaced                   INTEGER, -- the carrier of a port that was past its lifetime
    asked                      TEXT,    -- the advice that awaits its answer
    asked_at                   INTEGER,
    earlier_cutover_advised_at INTEGER,
    proposed_cutover           INTEGER,
    cutover                    INTEGER, -- as confirmed
    PRIMARY KEY (number, place)
) STRICT, WITHOUT ROWID;
CREATE INDEX port_by_batch ON port (batch) WHERE batch IS NOT NULL;
CREATE INDEX port_by_cutover ON port (cutover) WHERE cutover IS NOT NULL;

-- Completions that can still be reversed.
CREATE TABLE hold (
    number         INTEGER PRIMARY KEY,
    carrier        INTEGER NOT NULL,
    category       TEXT NOT NULL,
    batch          TEXT,
    completed_at   INTEGER NOT NULL,
    until          INTEGER NOT NULL,
    timed_from     INTEGER,
    category_given INTEGER NOT NULL DEFAULT 0,
    received_on    TEXT,
    cutover        INTEGER,
    due_on         TEXT
) STRICT;
CREATE INDEX hold_by_batch ON hold (batch) WHERE batch IS NOT NULL;

-- The carrier whose port of a number was reversed, until it starts again.
CREATE TABLE reversal (
    number  INTEGER PRIMARY KEY,
    carrier INTEGER NOT NULL
) STRICT;

-- Each number's give-back, from its notification until a completion or a correction. They are in
-- order of release, so that a day's new ones lie together.
CREATE TABLE give_back (
    release_day     INTEGER NOT NULL, -- in days since 1970; 0 until it is confirmed
    number          INTEGER NOT NULL,
    at              INTEGER NOT NULL,
    carrier         INTEGER,
    disconnected_on TEXT,
    nuisance        INTEGER NOT NULL CHECK (nuisance IN (0, 1)),
    PRIMARY KEY (release_day, number)
) STRICT, WITHOUT ROWID;

-- The `release_day` of each number that has a give-back, packed as `block` is.
CREATE TABLE give_back_block (
    prefix INTEGER PRIMARY KEY,
    days   BLOB NOT NULL CHECK (length(days) % 4 = 0)
) STRICT;

-- What each edition changed. A number's history is one look-up in each serial.
CREATE TABLE change (
    serial INTEGER NOT NULL,
    number INTEGER NOT NULL,
    before INTEGER, -- packed entries
    after  INTEGER,
    since  INTEGER NOT NULL, -- the serial whose deadlines apply
    PRIMARY KEY (serial, number),
    CHECK (before IS NOT after)
) STRICT, WITHOUT ROWID;

-- What each event comes to for each of its numbers, under the edition that took it in.
CREATE TABLE outcome (
    serial     INTEGER NOT NULL,
    number     INTEGER NOT NULL, -- 0 for an event whose batch was empty, and for a merger itself
    seq        INTEGER NOT NULL,
    effect     TEXT,
    set_aside  TEXT, -- the response code
    warning    TEXT,
    release_on TEXT, -- the end of a give-back's quarantine
    PRIMARY KEY (serial, number, seq),
    CHECK ((effect IS NULL) <> (set_aside IS NULL))
) STRICT, WITHOUT ROWID;
CREATE INDEX outcome_to_review ON outcome (seq) WHERE set_aside IS NOT NULL OR warning IS NOT NULL;

-- What an event had come to, until an edition took in a late one.
CREATE TABLE overturned (
    number    INTEGER NOT NULL,
    seq       INTEGER NOT NULL,
    serial    INTEGER NOT NULL, -- the edition that overturned it
    late_seq  INTEGER NOT NULL,
    effect    TEXT,
    set_aside TEXT,
    PRIMARY KEY (number, seq, serial),
    CHECK ((effect IS NULL) <> (set_aside IS NULL))
) STRICT, WITHOUT ROWID;

-- Events that an edition of the first two versions of the rules took in, and that a later one has
-- judged in their place. The rest still count as they were first judged.
CREATE TABLE rejudged (seq INTEGER PRIMARY KEY) STRICT;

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

-- How many completions each edition brought to the register, by the day that they were due there.
CREATE TABLE arrival (
    month  TEXT NOT NULL, -- of the completion
    due_on TEXT NOT NULL,
    serial INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    PRIMARY KEY (month, due_on, serial)
) STRICT, WITHOUT ROWID;

------------------------------------------------------------------------------------------------
-- The service: no edition follows from any of it.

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
    role       TEXT NOT NULL CHECK (role IN ('provider', 'feed', 'operator', 'monitor')),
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

-- The edition that a provider has shown that it has, and that this register does not.
CREATE TABLE claim (
    token     INTEGER PRIMARY KEY,
    at        INTEGER NOT NULL,
    epoch     TEXT NOT NULL, -- the register's, at that time
    serial    INTEGER NOT NULL,
    hash      TEXT, -- the start of its register's SHA-256, if it told that
    newer     INTEGER NOT NULL CHECK (newer IN (0, 1)), -- it is of a newer epoch
    dismissed INTEGER NOT NULL CHECK (dismissed IN (0, 1))
) STRICT;

-- Faults that only one process meets, noted so that `status` and the console can tell of them.
CREATE TABLE trouble (
    subject TEXT PRIMARY KEY,
    since   INTEGER NOT NULL,
    detail  TEXT NOT NULL
) STRICT;

-- Files lately moved into the drop folder's done/ or failed/, which a stalled upload may add to.
CREATE TABLE dropped_file (
    id         INTEGER PRIMARY KEY,
    place      BLOB NOT NULL UNIQUE, -- where it lies now, from the drop folder
    origin     BLOB NOT NULL,        -- where it was put
    bytes      INTEGER NOT NULL,
    records_at INTEGER,              -- the time that its records were given
    modified   INTEGER               -- the file's time when it was read
) STRICT;

-- What a feed sent that was refused, skipped or left unread. Only the newest are kept.
CREATE TABLE refusal (
    id        INTEGER PRIMARY KEY,
    at        INTEGER NOT NULL,
    sender    TEXT NOT NULL,
    source    TEXT NOT NULL,
    outcome   TEXT NOT NULL,
    place     TEXT NOT NULL, -- a line, or an unread column's header
    cause     TEXT NOT NULL,
    dismissed INTEGER NOT NULL CHECK (dismissed IN (0, 1))
) STRICT;
CREATE UNIQUE INDEX refusal_of_column ON refusal (sender, place) WHERE outcome = 'unread';

------------------------------------------------------------------------------------------------
-- Scratch: always empty here. A forecast fills one of its own, so the same queries serve both.

-- How `outcome` will differ after the next edition. A row with neither effect nor code will go.
CREATE TABLE foreseen (
    serial     INTEGER NOT NULL,
    number     INTEGER NOT NULL,
    seq        INTEGER NOT NULL,
    effect     TEXT,
    set_aside  TEXT,
    warning    TEXT,
    release_on TEXT,
    PRIMARY KEY (seq, number)
) STRICT, WITHOUT ROWID;
