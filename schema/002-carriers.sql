-- Format 2: the carrier table. It names codes for people, and no edition depends on it.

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

-- The donor's ranges as the audit log last told them, as JSON, so that a change to them is noticed.
CREATE TABLE audited_ranges (
    only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
    ranges   TEXT NOT NULL
) STRICT;
