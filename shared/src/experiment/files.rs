//! The instance files of an experiment.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Spec, check_name, hash};
use crate::InputError;
use crate::instance_file::NamedInstance;

/// The most canonical JSON that the files of one experiment may come to.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// A valid instance file, in the form in which it is stored and sent to workers.
#[derive(Clone, Debug)]
pub struct InstanceFile {
    /// The file's name without its directory and extension.
    pub name: String,
    /// Canonical, so that reformatting a file does not make it another instance.
    pub json: String,
    /// The [`super::instance_hash`].
    pub hash: String,
    /// The `problem.kind`.
    pub problem: &'static str,
    pub items: usize,
}

impl InstanceFile {
    pub fn new(name: String, named: &NamedInstance) -> Self {
        let json = named.to_json();
        Self {
            name,
            hash: hash(&json),
            json,
            problem: named.instance.kind(),
            items: named.instance.items(),
        }
    }
}

pub(super) fn read_all(spec: &Path, patterns: &[String]) -> Result<Vec<InstanceFile>, InputError> {
    let directory = spec.parent().unwrap_or(Path::new(""));
    let mut seen = HashSet::new();
    let mut files = Vec::new();
    let mut bytes = 0;
    for (index, pattern) in patterns.iter().enumerate() {
        let refuse = |reason| InputError::new(spec.display(), format!("files[{index}]"), reason);
        for path in matches(directory, pattern).map_err(refuse)? {
            if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                continue;
            }
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let file = InstanceFile::new(name.into_owned(), &NamedInstance::read(&path)?);
            bytes += file.json.len();
            check_size(bytes).map_err(refuse)?;
            files.push(file);
        }
    }
    Ok(files)
}

fn matches(directory: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    // A name such as `roads[1].json` means that file, if there is one.
    let literal = directory.join(pattern);
    if literal.is_file() {
        return Ok(vec![literal]);
    }
    let base = PathBuf::from(glob::Pattern::escape(&directory.to_string_lossy()));
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let mut paths = glob::glob_with(&base.join(pattern).to_string_lossy(), options)
        .map_err(|error| format!("`{pattern}` is not a valid pattern: {}", error.msg))?
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| error.to_string())?;
    paths.retain(|path| !path.is_dir());
    if paths.is_empty() {
        return Err(format!("no file matches `{}`", literal.display()));
    }
    Ok(paths)
}

/// Takes the size of the canonical JSON so far, which a small file can make large.
pub fn check_size(bytes: usize) -> Result<(), String> {
    if bytes > MAX_FILE_BYTES {
        return Err(format!(
            "the instance files come to more than {} MiB; split them over several experiments",
            MAX_FILE_BYTES >> 20
        ));
    }
    Ok(())
}

pub(super) fn check_against(spec: &Spec, files: &[InstanceFile]) -> Result<(), String> {
    if files.is_empty() {
        return match spec.files.first() {
            Some(pattern) => Err(format!("no instance file came with `{pattern}`")),
            None => Ok(()),
        };
    }
    check_size(files.iter().map(|file| file.json.len()).sum())?;
    spec.check_task_count(files.len())?;
    let clash = |name: &str| format!("two instances are named `{name}`; rename one of the files");
    let mut names = HashSet::new();
    for file in files {
        check_name(&file.name)?;
        if !names.insert(file.name.as_str()) {
            return Err(clash(&file.name));
        }
    }
    let mut generated = spec.grid_instances().map(|instance| instance.name());
    generated.find(|name| names.contains(name.as_str())).map_or(Ok(()), |name| Err(clash(&name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_past_the_stated_size_are_refused() {
        let text = "name = 'e'\nmethods = ['native']\ntime_limit = 1\nfiles = ['*']";
        let spec = Spec::parse("e.toml", text).unwrap();
        let file = |name: &str, bytes| InstanceFile {
            name: name.into(),
            json: " ".repeat(bytes),
            hash: String::new(),
            problem: "unconstrained",
            items: 1,
        };
        let files = [file("large", MAX_FILE_BYTES), file("one more", 1)];
        assert_eq!(check_against(&spec, &files[..1]), Ok(()));
        assert!(check_against(&spec, &files).unwrap_err().contains("256 MiB"));
    }
}
