-- The content of an instance file that is larger than one part. Its own `content` is then empty.
CREATE TABLE file_parts (
    hash    TEXT NOT NULL,
    part    BIGINT NOT NULL,
    content TEXT NOT NULL,
    PRIMARY KEY (hash, part)
);

CREATE INDEX workers_by_name ON workers (name);
