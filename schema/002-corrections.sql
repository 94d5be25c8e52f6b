-- Format 2.

ALTER TABLE event ADD COLUMN cutover INTEGER;
ALTER TABLE event ADD COLUMN former_carrier INTEGER CHECK (former_carrier BETWEEN 0 AND 9999);

------------------------------------------------------------------------------------------------
-- Taking events back. The journal keeps them, and editions from then on pass over them.

CREATE TABLE retraction (
    id     INTEGER PRIMARY KEY,
    at     INTEGER NOT NULL,
    actor  TEXT NOT NULL,
    reason TEXT NOT NULL
) STRICT;

CREATE TABLE retracted (
    seq        INTEGER PRIMARY KEY,
    retraction INTEGER NOT NULL,
    number     INTEGER -- the event's, since the journal has no index of numbers
) STRICT;
CREATE INDEX retracted_by_retraction ON retracted (retraction);
CREATE INDEX retracted_by_number ON retracted (number);
CREATE TRIGGER retracted_is_never_changed BEFORE UPDATE ON retracted
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER retracted_is_never_deleted BEFORE DELETE ON retracted
BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;

-- An edition passes over the events of every retraction up to this one.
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
