-- Format 2.

ALTER TABLE event ADD COLUMN cutover INTEGER;
ALTER TABLE event ADD COLUMN former_carrier INTEGER CHECK (former_carrier BETWEEN 0 AND 9999);
