-- Format 3: what it takes to judge every event in its place, whenever it arrives.
--
-- `verify` compares the derived tables with a replay, and the first two revisions of the rules write
-- nothing to those that are added here. So they start empty.

-- A number's events. The journal is indexed a million events at a time, so that new ones dirty only
-- the newest part, however long it has grown.
CREATE INDEX event_by_number ON event (seq >> 20, number);
CREATE INDEX event_for_batch ON event (batch) WHERE number IS NULL;
-- A merger has no number. In place of a batch it has "all", or its range.
CREATE INDEX event_merger ON event (at) WHERE number IS NULL AND name = 'merged';

-- An event that an operator had judged again, under the ranges of the next edition.
CREATE TABLE retry (
    seq      INTEGER NOT NULL,
    delivery INTEGER NOT NULL, -- has no events of its own; taking it back undoes the retry
    made     INTEGER NOT NULL, -- these two are rows of `retraction`, which orders all such changes
    undone   INTEGER,
    PRIMARY KEY (seq, made)
) STRICT, WITHOUT ROWID;
CREATE INDEX retry_by_delivery ON retry (delivery);
CREATE INDEX retry_by_made ON retry (made);
CREATE INDEX retry_by_undone ON retry (undone) WHERE undone IS NOT NULL;

-- Numbers whose records a delivery passed over, since they were outside the ranges.
CREATE TABLE not_ours (
    number   INTEGER NOT NULL,
    delivery INTEGER NOT NULL,
    PRIMARY KEY (number, delivery)
) STRICT, WITHOUT ROWID;

-- Dealing with a warning does not cover the event's being set aside later.
ALTER TABLE dealt_with ADD COLUMN only_warned INTEGER NOT NULL DEFAULT 0 CHECK (only_warned IN (0, 1));
UPDATE dealt_with SET only_warned = 1 WHERE seq IN (
    SELECT seq FROM outcome WHERE set_aside IS NOT NULL OR warning IS NOT NULL
    GROUP BY seq HAVING count(set_aside) = 0);

-- Indicators that this serial or a later one set had not been live on a morning, and did not age.
ALTER TABLE edition ADD COLUMN unseen_from INTEGER;

------------------------------------------------------------------------------------------------
-- Derived.

-- The carrier whose port of a number was reversed, until it starts again.
CREATE TABLE reversal (
    number  INTEGER PRIMARY KEY,
    carrier INTEGER NOT NULL
) STRICT;

-- Events that an edition of the first two revisions took in, and that the third has judged again.
CREATE TABLE rejudged (seq INTEGER PRIMARY KEY) STRICT;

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
