-- Version 1. The JSON in the TEXT columns belongs to the version too.

CREATE TABLE domain (
    id      TEXT PRIMARY KEY,
    enabled INTEGER
) STRICT;

CREATE TABLE cuc (
    domain TEXT NOT NULL REFERENCES domain,
    id     TEXT NOT NULL,
    PRIMARY KEY (domain, id)
) STRICT;

CREATE TABLE stream (
    id     TEXT PRIMARY KEY,
    record TEXT NOT NULL
) STRICT;

-- The committed plan, in rows, so that a change writes only what it changes.
CREATE TABLE reservation (
    id       TEXT PRIMARY KEY,
    document TEXT NOT NULL
) STRICT;

CREATE TABLE port (
    name     TEXT PRIMARY KEY,
    document TEXT NOT NULL
) STRICT;

-- `undo` takes the plan with this number to the one before it.
CREATE TABLE history (
    number INTEGER PRIMARY KEY,
    entry  TEXT NOT NULL,
    undo   TEXT NOT NULL
) STRICT;

CREATE TABLE bridge (
    name      TEXT PRIMARY KEY,
    footprint TEXT NOT NULL
) STRICT;

-- `pending`: how the pending plan differs from the committed one. `ground`: the network.
-- `mode`: that of the committed plan, if it has one.
CREATE TABLE single (
    name     TEXT PRIMARY KEY CHECK (name IN ('pending', 'ground', 'mode')),
    document TEXT NOT NULL
) STRICT;

CREATE TABLE counter (
    name  TEXT PRIMARY KEY,
    value INTEGER NOT NULL
) STRICT;
