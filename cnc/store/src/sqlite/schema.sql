-- Format 1. The JSON in `document` belongs to the format too: see rows.rs.

CREATE TABLE entry (
    kind     TEXT NOT NULL,
    key      TEXT NOT NULL,
    document TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (kind, key)
) STRICT;

-- Its one row goes up with each restore.
CREATE TABLE term (number INTEGER NOT NULL) STRICT;
INSERT INTO term VALUES (0);
