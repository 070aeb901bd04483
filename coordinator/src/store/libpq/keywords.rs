//! libpq's keywords, and which of their values are supported.

/// Every value is honoured, or makes no difference to which database is reached or how safely.
pub(super) const ANY: &str = "*";
pub(super) const NONE: &str = "";
const TLS_VERSIONS: &str = "TLSv1 TLSv1.1 TLSv1.2 TLSv1.3";

/// Each keyword, its environment variable, and the values that are accepted.
#[rustfmt::skip]
pub(super) const KEYWORDS: &[(&str, &str, &str)] = &[
    ("host", "PGHOST", ANY),
    ("hostaddr", "PGHOSTADDR", ANY),
    ("port", "PGPORT", ANY),
    ("dbname", "PGDATABASE", ANY),
    ("user", "PGUSER", ANY),
    ("password", "PGPASSWORD", ANY),
    ("passfile", "PGPASSFILE", ANY),
    ("service", "PGSERVICE", ANY),
    ("servicefile", "PGSERVICEFILE", ANY),
    ("options", "PGOPTIONS", ANY),
    ("application_name", "PGAPPNAME", ANY),
    ("connect_timeout", "PGCONNECT_TIMEOUT", ANY),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", "any read-write read-only primary standby prefer-standby"),
    ("sslmode", "PGSSLMODE", "disable allow prefer require verify-ca verify-full"),
    ("sslrootcert", "PGSSLROOTCERT", ANY),
    ("sslcert", "PGSSLCERT", ANY),
    ("sslkey", "PGSSLKEY", ANY),
    ("sslcrl", "PGSSLCRL", ANY),
    ("sslcrldir", "PGSSLCRLDIR", ANY),
    ("sslsni", "PGSSLSNI", ANY),
    ("sslcertmode", "PGSSLCERTMODE", "disable allow"),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", TLS_VERSIONS),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", "TLSv1.2 TLSv1.3"),
    ("requirepeer", "PGREQUIREPEER", ANY),
    ("channel_binding", "PGCHANNELBINDING", "disable prefer"),
    ("gssencmode", "PGGSSENCMODE", "disable prefer"),
    ("require_auth", "PGREQUIREAUTH", NONE),
    ("replication", "", "0 off false no"),
    // sqlx's own.
    ("statement-cache-capacity", "", ANY),
];

/// Those that have no effect here. The last ones serve ways to log in that fail with their reason.
const WITHOUT_EFFECT: &str = "client_encoding fallback_application_name keepalives keepalives_idle \
    keepalives_interval keepalives_count tcp_user_timeout sslcompression sslnegotiation sslkeylogfile \
    load_balance_hosts min_protocol_version max_protocol_version sslpassword krbsrvname gsslib \
    gssdelegation oauth_issuer oauth_client_id oauth_scope";

/// In any of its spellings.
pub(super) fn is_keyword(key: &str) -> bool {
    ["1", "true"].iter().any(|value| is_known(canonical(key, value).0))
}

pub(super) fn is_known(key: &str) -> bool {
    KEYWORDS.iter().any(|known| known.0 == key) || is_among(key, WITHOUT_EFFECT)
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

/// Replaces the older spellings of libpq, and those of sqlx.
pub(super) fn canonical<'a>(key: &'a str, value: &'a str) -> (&'a str, &'a str) {
    match (key, value) {
        ("ssl", "true") | ("requiressl", "1") => ("sslmode", "require"),
        ("requiressl", "0") => ("sslmode", "prefer"),
        ("ssl-mode", _) => ("sslmode", value),
        ("ssl-root-cert" | "ssl-ca", _) => ("sslrootcert", value),
        ("ssl-cert", _) => ("sslcert", value),
        ("ssl-key", _) => ("sslkey", value),
        _ => (key, value),
    }
}
