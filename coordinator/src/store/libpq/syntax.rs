//! The two ways in which libpq names a database: a URL, and `keyword=value` pairs.

use percent_encoding::percent_decode_str;

use super::keywords::is_keyword;

pub(in crate::store) type Pairs = Vec<(String, String)>;

/// Whether the text is meant as `keyword=value` pairs, by libpq's rules or by those of another driver.
pub(in crate::store) fn looks_like_keywords(text: &str) -> bool {
    let before_signs = text.rsplit('=').skip(1);
    let last_word = |text: &str| {
        let separates = |character: char| character.is_whitespace() || ";,&?".contains(character);
        text.trim_end().rsplit(separates).next().unwrap_or_default().to_lowercase()
    };
    let has_extension = [".db", ".sqlite", ".sqlite3"].iter().any(|end| text.ends_with(end));
    before_signs.map(last_word).any(|key| is_keyword(&key) || key == "pwd")
        || (!has_extension && keyword_pairs(text).is_ok_and(|pairs| pairs.len() > 1))
}

/// Refuses pairs in which a slip has put a part of the password where messages would show it.
fn without_stray_password(pairs: Pairs) -> Result<Pairs, String> {
    let holds_password = |text: &str| {
        let text = text.to_lowercase().replace(' ', "");
        text.contains("password=") || text.contains("pwd=")
    };
    let mut follows_password = false;
    for (key, value) in &pairs {
        if follows_password && !is_keyword(key) && !key.starts_with("options[") {
            return Err("the parameter after the password is unknown; quote or encode it".into());
        }
        follows_password = key.ends_with("password");
        if !follows_password && holds_password(value) {
            return Err(format!("the value of `{key}` runs into the password"));
        }
    }
    Ok(pairs)
}

/// Reads `[USER[:PASSWORD]@][HOST][:PORT][/DATABASE][?KEY=VALUE&...]`.
pub(in crate::store) fn url_pairs(url: &str) -> Result<Pairs, String> {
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
    // `me:12/34@host` would be the database `34@host` on port 12 of the host `me`.
    let is_stray = |&(key, value): &(&str, &str)| {
        key.contains('@') || (value.contains('@') && (key == "dbname" || !is_keyword(key)))
    };
    if login.is_empty() && address.contains(':') && pairs.iter().any(is_stray) {
        return Err("in a password, write `/` as %2F and `?` as %3F; elsewhere, `@` as %40".into());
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
    without_stray_password(pairs.into_iter().map(decode).collect::<Result<_, String>>()?)
}

/// Reads `host=a password='b c'`, where a backslash protects the next character.
pub(in crate::store) fn keyword_pairs(text: &str) -> Result<Pairs, String> {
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
    without_stray_password(pairs)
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
    }
}
