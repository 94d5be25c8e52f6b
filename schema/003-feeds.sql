-- Format 3: feeds that overlap, repeat and get mended. `today.sql` explains the columns.

ALTER TABLE delivery ADD COLUMN amendment INTEGER;
ALTER TABLE delivery ADD COLUMN replaces INTEGER;
ALTER TABLE delivery ADD COLUMN taken_back INTEGER;
UPDATE delivery SET taken_back = (
    SELECT max(retraction) FROM retracted WHERE seq BETWEEN first_seq AND last_seq AND revival IS NULL
    HAVING count(*) = last_seq - first_seq + 1);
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

ALTER TABLE dropped_file ADD COLUMN modified INTEGER;

-- The time of day by which editions were due, from a serial on. Those before the first row have its time.
CREATE TABLE due_time (
    serial INTEGER PRIMARY KEY,
    time   TEXT NOT NULL
) STRICT;

-- The carrier table before it was last loaded, as JSON, so that this can be undone.
CREATE TABLE former_carriers (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    carriers TEXT NOT NULL
) STRICT;
