-- Format 2: what the health checks need.

-- Faults that only one process meets, noted so that `status` and the console can tell of them.
CREATE TABLE trouble (
    subject TEXT PRIMARY KEY,
    since   INTEGER NOT NULL,
    detail  TEXT NOT NULL
) STRICT;

CREATE INDEX delivery_by_actor ON delivery (actor, received_at);

-- What the operators have to say on the providers' front page.
CREATE TABLE notice (
    only_row  INTEGER PRIMARY KEY CHECK (only_row = 1),
    posted_at INTEGER NOT NULL,
    text      TEXT NOT NULL
) STRICT;

-- The public key of the last rotation, which has happened once this row is committed.
CREATE TABLE rotation (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    key      TEXT NOT NULL
) STRICT;

-- Files lately moved into the drop folder's done/ or failed/, which a stalled upload may add to.
CREATE TABLE dropped_file (
    id         INTEGER PRIMARY KEY,
    place      BLOB NOT NULL UNIQUE, -- where it lies now, from the drop folder
    origin     BLOB NOT NULL,        -- where it was put
    bytes      INTEGER NOT NULL,
    records_at INTEGER               -- the time that its records were given
) STRICT;

-- The monitor role. SQLite can change a CHECK only by making the table again.
ALTER TABLE token RENAME TO old_token;
CREATE TABLE token (
    id         INTEGER PRIMARY KEY,
    name       TEXT NOT NULL,
    role       TEXT NOT NULL CHECK (role IN ('provider', 'feed', 'operator', 'monitor')),
    sha256     TEXT NOT NULL UNIQUE, -- the token itself is never stored
    created_at INTEGER NOT NULL,
    revoked_at INTEGER
) STRICT;
INSERT INTO token SELECT * FROM old_token;
DROP TABLE old_token;
CREATE UNIQUE INDEX token_in_use ON token (name) WHERE revoked_at IS NULL;
