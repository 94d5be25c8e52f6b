-- Format 3: one provable history.

-- Each manifest that has been live, in that order, for as long as its edition's delta is kept.
CREATE TABLE manifest (
    id        INTEGER PRIMARY KEY,
    path      TEXT NOT NULL UNIQUE, -- of its signature, from public/
    date      TEXT NOT NULL,
    signature BLOB NOT NULL,
    json      BLOB NOT NULL
) STRICT;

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
