-- The content of an instance file that is larger than one part. Its own `content` is then empty.
CREATE TABLE file_parts (
    hash    TEXT NOT NULL,
    part    BIGINT NOT NULL,
    content TEXT NOT NULL,
    PRIMARY KEY (hash, part)
);
-- Compressing would take several times as long as storing.
ALTER TABLE file_parts ALTER COLUMN content SET STORAGE EXTERNAL;

CREATE INDEX workers_by_name ON workers (name);

-- The new table gets the grants of `instance_files`.
DO $$
DECLARE granted RECORD;
BEGIN
    FOR granted IN
        SELECT privilege_type,
               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS TEXT) END AS role
        FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = CAST('instance_files' AS regclass)
    LOOP
        EXECUTE format('GRANT %s ON file_parts TO %s', granted.privilege_type, granted.role);
    END LOOP;
END $$;
