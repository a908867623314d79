-- Format 1. The JSON in `document` belongs to the format too: see rows.rs.

CREATE TABLE tactus_format (version integer NOT NULL);

-- All times are the database's, so the CNCs' clocks need not agree.
CREATE TABLE tactus_lease (
    domain   text PRIMARY KEY,
    term     bigint NOT NULL DEFAULT 0,
    -- The application_name of the owner's connections.
    holder   text NOT NULL DEFAULT '',
    restconf text NOT NULL DEFAULT '',
    console  text,
    expires  timestamptz NOT NULL DEFAULT '-infinity',
    -- Until then a preferred CNC waits for it.
    wanted   timestamptz NOT NULL DEFAULT '-infinity',
    -- As part of a key, `term` waits for a write's FOR KEY SHARE, and `expires` does not.
    UNIQUE (domain, term)
);

CREATE TABLE tactus_entry (
    domain   text NOT NULL REFERENCES tactus_lease ON DELETE CASCADE,
    kind     text NOT NULL,
    key      text COLLATE "C" NOT NULL,
    document text NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (domain, kind, key)
);
