-- Format 2: what the second revision of the rules keeps of a number.
--
-- `verify` compares these tables with a replay. So what this leaves in them must be just what
-- revision 1 writes there, which for every new column is its default.

ALTER TABLE port ADD COLUMN category_given INTEGER NOT NULL DEFAULT 0;
ALTER TABLE port ADD COLUMN replaced INTEGER; -- the carrier of a port that was past its lifetime
ALTER TABLE port ADD COLUMN asked TEXT;       -- the advice that awaits its answer
ALTER TABLE port ADD COLUMN asked_at INTEGER;
ALTER TABLE port ADD COLUMN earlier_cutover_advised_at INTEGER;
ALTER TABLE port ADD COLUMN proposed_cutover INTEGER;
ALTER TABLE port ADD COLUMN cutover INTEGER;  -- as confirmed
CREATE INDEX port_by_cutover ON port (cutover) WHERE cutover IS NOT NULL;

ALTER TABLE hold ADD COLUMN category_given INTEGER NOT NULL DEFAULT 0;
ALTER TABLE hold ADD COLUMN received_on TEXT;
ALTER TABLE hold ADD COLUMN cutover INTEGER;
ALTER TABLE hold ADD COLUMN due_on TEXT;
CREATE INDEX hold_by_batch ON hold (batch) WHERE batch IS NOT NULL;

-- Each number's give-back, from its notification until a completion or a correction.
CREATE TABLE give_back (
    release_day     INTEGER NOT NULL, -- in days since 1970; 0 until it is confirmed
    number          INTEGER NOT NULL,
    at              INTEGER NOT NULL,
    carrier         INTEGER,
    disconnected_on TEXT,
    nuisance        INTEGER NOT NULL CHECK (nuisance IN (0, 1)),
    PRIMARY KEY (release_day, number)
) STRICT, WITHOUT ROWID;

-- From this format on, a row of `block` or `imported_block` has the 8,192 numbers from prefix * 8192,
-- and none is empty. `store/migrations.rs` repacks the two, which SQL would be slow at.
--
-- The `release_day` of each number that has a give-back, packed in the same way.
CREATE TABLE give_back_block (
    prefix INTEGER PRIMARY KEY,
    days   BLOB NOT NULL CHECK (length(days) % 4 = 0)
) STRICT;

INSERT INTO give_back
SELECT unixepoch(release_on) / 86400, number, at, carrier, disconnected_on, nuisance FROM (
    SELECT outcome.number, at, carrier, disconnected_on, nuisance, release_on,
           row_number() OVER (PARTITION BY outcome.number ORDER BY serial DESC, at DESC, seq DESC) AS age
    FROM outcome CROSS JOIN event USING (seq)
    WHERE effect IN ('given-back', 'corrected', 'held', 'transfer-held')
      AND outcome.number IN (SELECT number FROM outcome WHERE release_on IS NOT NULL)
) WHERE age = 1 AND release_on IS NOT NULL ORDER BY 1, 2;

INSERT INTO give_back_block
SELECT number / 8192, unhex(group_concat(
    format('%02x%02x%02x%02x', word & 255, word >> 8 & 255, word >> 16 & 255, word >> 24), '' ORDER BY number))
FROM (SELECT number, (number % 8192) << 17 | release_day AS word FROM give_back)
GROUP BY 1;
DROP INDEX outcome_quarantine;
DROP INDEX event_correction;

-- How many completions each edition brought to the register, by the day that they were due there.
CREATE TABLE arrival (
    month  TEXT NOT NULL, -- of the completion
    due_on TEXT NOT NULL,
    serial INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    PRIMARY KEY (month, due_on, serial)
) STRICT, WITHOUT ROWID;
