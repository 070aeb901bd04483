//! The two ways in which libpq names a database: a URL, and `keyword=value` pairs.
//!
//! sqlx reads URLs by the rules of the web, which refuse some of libpq's and misread others. No
//! error here repeats a value, which may be part of a password.

use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

/// The parameters that sqlx takes, with its own spellings of some.
const PASSED_ON: &str = "host hostaddr port dbname user password options application_name sslmode \
    sslrootcert sslcert sslkey ssl-mode ssl-root-cert ssl-ca ssl-cert ssl-key statement-cache-capacity";
/// Those that make no difference to what is stored, or to who can see it.
const HARMLESS: &str = "client_encoding fallback_application_name keepalives keepalives_idle \
    keepalives_interval keepalives_count tcp_user_timeout sslcompression sslsni sslnegotiation \
    target_session_attrs load_balance_hosts min_protocol_version max_protocol_version";
/// Those that cannot be honoured, which the user should know.
const UNSUPPORTED: &str = "passfile require_auth channel_binding gssencmode sslpassword sslcertmode \
    sslcrl sslcrldir requirepeer ssl_min_protocol_version ssl_max_protocol_version krbsrvname gsslib \
    gssdelegation";

type Pairs = Vec<(String, String)>;

#[derive(Clone)]
pub(super) struct Target {
    pub(super) options: PgConnectOptions,
    pub(super) connect_timeout: Option<Duration>,
    pub(super) has_password: bool,
    pub(super) unsupported: Vec<String>,
}

impl Target {
    /// From what follows `postgres://`.
    pub(super) fn from_url(rest: &str) -> Result<Self, String> {
        Self::new(url_pairs(rest)?)
    }

    /// `None` unless the text begins with a keyword.
    pub(super) fn from_keywords(text: &str) -> Option<Result<Self, String>> {
        let first = text.split_once('=')?.0.trim();
        let is_keyword =
            is_among(first, PASSED_ON) || ["service", "connect_timeout"].contains(&first);
        is_keyword.then(|| Self::new(keyword_pairs(text)?))
    }

    fn new(pairs: Pairs) -> Result<Self, String> {
        let (mut query, mut unsupported, mut connect_timeout) = (Vec::new(), Vec::new(), None);
        let has_password = pairs.iter().any(|(key, _)| key.ends_with("password"));
        let mut pass_on = |key: &str, value: &str| {
            query.push(
                [key, value]
                    .map(|it| utf8_percent_encode(it, NON_ALPHANUMERIC).to_string())
                    .join("="),
            );
        };
        for (key, value) in pairs.into_iter().filter(|(_, value)| !value.is_empty()) {
            match (&*key, &*value) {
                ("host" | "hostaddr" | "port", _) if value.contains(',') => {
                    return Err(
                        "several hosts are not supported; name the one that takes writes".into()
                    );
                }
                ("port", _) if value.parse::<u16>().is_err() => {
                    return Err(
                        "the port is not a number up to 65535; in a password, write `/` as %2F"
                            .into(),
                    );
                }
                ("sslmode", _) if value.parse::<PgSslMode>().is_err() => {
                    return Err("`sslmode` must be disable, allow, prefer, require, verify-ca or verify-full".into());
                }
                ("service", _) => {
                    return Err(
                        "`service` is not supported; give the host, user and database".into()
                    );
                }
                ("connect_timeout", _) => {
                    let seconds = value
                        .parse()
                        .map_err(|_| "`connect_timeout` is not a number of seconds")?;
                    connect_timeout = (seconds > 0).then(|| Duration::from_secs(seconds));
                }
                ("ssl", "true") | ("requiressl", "1") => pass_on("sslmode", "require"),
                // The system's certificates are always trusted.
                ("sslrootcert", "system") => pass_on("sslmode", "verify-full"),
                ("channel_binding" | "gssencmode", "disable" | "prefer") | ("requiressl", "0") => {}
                _ if is_among(&key, PASSED_ON) || key.starts_with("options[") => {
                    pass_on(&key, &value)
                }
                _ if is_among(&key, HARMLESS) => {}
                _ if is_among(&key, UNSUPPORTED) => unsupported.push(key),
                _ => return Err(format!("libpq has no parameter `{}`", key.escape_debug())),
            }
        }
        let options = format!("postgres://?{}", query.join("&")).parse();
        let options =
            options.map_err(|_| "`hostaddr` or `statement-cache-capacity` is malformed")?;
        Ok(Self { options, connect_timeout, has_password, unsupported })
    }
}

fn is_among(key: &str, keys: &str) -> bool {
    keys.split_whitespace().any(|known| known == key)
}

/// Reads `[USER[:PASSWORD]@][HOST][:PORT][/DATABASE][?KEY=VALUE&...]`.
fn url_pairs(url: &str) -> Result<Pairs, String> {
    let before_path = url.split('/').next().unwrap_or_default();
    let is_in_query =
        |at: usize| url[..at].split_once('?').is_some_and(|(_, query)| query.contains('='));
    let (login, rest) = match before_path.rmatch_indices('@').find(|&(at, _)| !is_in_query(at)) {
        Some((at, _)) => (&url[..at], &url[at + 1..]),
        None => ("", url),
    };
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (address, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (host, port) = match address.strip_prefix('[') {
        _ if address.contains(',') => (address, ""),
        Some(bracketed) => {
            let (host, after) = bracketed.split_once(']').ok_or("an IPv6 address lacks its `]`")?;
            (host, after.strip_prefix(':').unwrap_or(after))
        }
        None => address.split_once(':').unwrap_or((address, "")),
    };
    let mut pairs = vec![
        ("user", user),
        ("password", password),
        ("host", host),
        ("port", port),
        ("dbname", database),
    ];
    pairs.retain(|(_, value)| !value.is_empty());
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        pairs.push(parameter.split_once('=').ok_or("a parameter after `?` lacks its `=`")?);
    }
    let decoded = |text: &str| match percent_decode_str(text).decode_utf8() {
        Ok(text) => Ok(text.into_owned()),
        Err(_) => Err("a percent-encoded part is not UTF-8; write `%` itself as %25".to_owned()),
    };
    let decode = |(key, value): (&str, &str)| match key {
        // As web libraries encode `-c name=value`.
        "options" => Ok((key.to_owned(), decoded(&value.replace('+', " "))?)),
        _ => Ok((decoded(key)?, decoded(value)?)),
    };
    pairs.into_iter().map(decode).collect()
}

/// Reads `host=a password='b c'`, where a backslash protects the next character.
fn keyword_pairs(text: &str) -> Result<Pairs, String> {
    let (mut pairs, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let pair =
            rest.split_once('=').filter(|(key, _)| !key.trim().contains(char::is_whitespace));
        let (key, after) =
            pair.ok_or("a word lacks its `=`; put a value with spaces in single quotes")?;
        let quoted = after.trim_start().strip_prefix('\'');
        let (mut characters, mut value) =
            (quoted.unwrap_or(after.trim_start()).chars(), String::new());
        loop {
            match (characters.next(), quoted) {
                (None, Some(_)) => return Err("a quote is not closed".into()),
                (None, None) | (Some('\''), Some(_)) => break,
                (Some(space), None) if space.is_whitespace() => break,
                (Some('\\'), _) => value.extend(characters.next()),
                (Some(other), _) => value.push(other),
            }
        }
        pairs.push((key.trim().to_owned(), value));
        rest = characters.as_str().trim_start();
    }
    Ok(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(pairs: Result<Pairs, String>) -> String {
        pairs
            .unwrap()
            .iter()
            .map(|(key, value)| format!("{key}={value}"))
            .collect::<Vec<_>>()
            .join("|")
    }

    #[test]
    fn urls_are_read_as_libpq_reads_them() {
        for (url, meaning) in [
            ("", ""),
            ("me@/db?host=/run/pg", "user=me|dbname=db|host=/run/pg"),
            ("me:a#b?c@:5433", "user=me|password=a#b?c|port=5433"),
            ("me:a@b@h/db", "user=me|password=a@b|host=h|dbname=db"),
            ("[::1]:5433/my%20db", "host=::1|port=5433|dbname=my db"),
            ("%2Frun%2Fpg/db", "host=/run/pg|dbname=db"),
            ("h?user=me@site&password=a+b", "host=h|user=me@site|password=a+b"),
            ("h?options=-c+a%3Db", "host=h|options=-c a=b"),
        ] {
            assert_eq!(shown(url_pairs(url)), meaning);
        }
    }

    #[test]
    fn keywords_take_quotes_and_escapes() {
        let pairs = keyword_pairs(r"host = h  password='a \'b' user=x\ y dbname=''");
        assert_eq!(shown(pairs), "host=h|password=a 'b|user=x y|dbname=");
        assert!(Target::from_keywords("seed=1.db").is_none());
    }

    #[test]
    fn a_fault_is_named_without_the_password() {
        for (url, cause) in [
            ("me:secret@a:1,b:2/db", "several hosts"),
            ("me:secret/x@h/db", "%2F"),
            ("me:secret@h?sslmod=require", "`sslmod`"),
            ("me:secret@h?sslmode=always", "verify-full"),
            ("me:secret@h?service=lab", "`service`"),
            ("me:secret@[::1/db", "IPv6"),
            ("me:secret%ff@h", "%25"),
        ] {
            let fault = Target::from_url(url).err().unwrap();
            assert!(fault.contains(cause) && !fault.contains("secret"), "{fault}");
        }
    }
}
