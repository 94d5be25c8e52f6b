-- Format 2.

ALTER TABLE event ADD COLUMN cutover INTEGER;
ALTER TABLE event ADD COLUMN former_carrier INTEGER CHECK (former_carrier BETWEEN 0 AND 9999);

------------------------------------------------------------------------------------------------
-- Taking events back. The journal keeps them, and editions from then on pass over them.

-- Each time that an operator took events back, or revived some.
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
    number     INTEGER, -- the event's, since the journal has no index of numbers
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

-- A set-aside event that is tried again is stored again. Taking back the original takes its copies.
CREATE TABLE retried (
    seq      INTEGER PRIMARY KEY,
    original INTEGER NOT NULL
) STRICT;
CREATE INDEX retried_by_original ON retried (original);

-- Each delivery that brought new events and also repeated some of an earlier one's.
CREATE TABLE overlap (
    earlier  INTEGER NOT NULL,
    delivery INTEGER NOT NULL,
    PRIMARY KEY (earlier, delivery)
) STRICT, WITHOUT ROWID;

-- An edition takes in every retraction and revival up to this one.
ALTER TABLE edition ADD COLUMN last_retraction INTEGER NOT NULL DEFAULT 0;
-- 0 if it went live straight after the one before, and so left that one's indicators showing.
ALTER TABLE edition ADD COLUMN ages INTEGER NOT NULL DEFAULT 1 CHECK (ages IN (0, 1));

-- A delivery's events are consecutive.
ALTER TABLE delivery ADD COLUMN first_seq INTEGER NOT NULL DEFAULT 1;
ALTER TABLE delivery ADD COLUMN last_seq INTEGER NOT NULL DEFAULT 0;
UPDATE delivery SET first_seq = events.first, last_seq = events.last
FROM (SELECT delivery, min(seq) AS first, max(seq) AS last FROM event GROUP BY delivery) AS events
WHERE events.delivery = delivery.id;

ALTER TABLE dealt_with ADD COLUMN note TEXT;

-- Changes that an operator has approved in advance, which the brake does not count.
CREATE TABLE approved (
    number INTEGER PRIMARY KEY,
    holder INTEGER, -- none for the donor
    until  INTEGER NOT NULL
) STRICT;

-- How `outcome` will differ after the next edition. It is always empty here: a forecast fills a
-- temporary table that stands in for it. A row with neither effect nor code is one that will go.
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
