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
    epoch     TEXT NOT NULL,
    serial    INTEGER NOT NULL,
    hash      TEXT, -- the start of its register's SHA-256, if it told that
    dismissed INTEGER NOT NULL CHECK (dismissed IN (0, 1))
) STRICT;
