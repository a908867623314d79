-- Version 1. The JSON in `record`, `document` and `footprint` belongs to the version too.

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

CREATE TABLE plan (
    role     TEXT PRIMARY KEY CHECK (role IN ('committed', 'pending')),
    document TEXT NOT NULL
) STRICT;

CREATE TABLE bridge (
    name      TEXT PRIMARY KEY,
    footprint TEXT NOT NULL
) STRICT;

CREATE TABLE counter (
    name  TEXT PRIMARY KEY,
    value INTEGER NOT NULL
) STRICT;
