//! `~/.pgpass`, whose lines are `HOST:PORT:DATABASE:USER:PASSWORD`.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;

use super::SOCKET_DIRECTORIES;
use super::settings::Settings;

/// The password of the first line that fits, or why there is none.
pub(super) fn look_up(
    settings: &Settings,
    host: &str,
    port: u16,
    database: &str,
    user: &str,
) -> Result<String, String> {
    let file = settings.file("passfile", ".pgpass");
    let lacking = |why: &str| format!("no password was given, and {} {why}", file.display());
    let unreadable = |error| lacking(&format!("cannot be read: {error}"));
    #[cfg(unix)]
    if fs::metadata(&file).map_err(unreadable)?.permissions().mode() & 0o077 != 0 {
        return Err(lacking("is not used while others may read it: `chmod 600` it"));
    }
    let text = fs::read(&file).map_err(unreadable)?;
    let fits_host =
        |field: &str| field == host || (field == "localhost" && SOCKET_DIRECTORIES.contains(&host));
    let password = |line: &str| {
        let [its_host, its_port, its_database, its_user, password, ..] = &fields(line)[..] else {
            return None;
        };
        let others = [(its_port, &*port.to_string()), (its_database, database), (its_user, user)];
        let fits = (its_host == "*" || fits_host(its_host))
            && others.iter().all(|&(field, wanted)| field == "*" || field == wanted);
        fits.then(|| password.clone())
    };
    let found = String::from_utf8_lossy(&text).lines().find_map(password);
    found.ok_or_else(|| lacking("has no line that fits"))
}

/// A backslash protects the next character.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut characters) = (Vec::new(), String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            other => field.push(other),
        }
    }
    fields.push(field);
    fields
}
