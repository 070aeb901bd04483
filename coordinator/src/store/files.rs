//! The content of instance files, of which no more than a part is in memory at a time.
//!
//! A file exists once it has its row in `instance_files`, and never changes then.

use std::fmt;

use anyhow::Result;
use regret_proto::v1::FilePart;
use regret_shared::InputError;
use regret_shared::experiment::Hasher;

use super::Store;
use super::database::{Access, Transaction, values};
use super::rows::Kind::Text;
use super::rows::{Column, Row};

const FILE: &[Column] = &[("hash", Text), ("content", Text)];
const HASHES_PER_QUERY: usize = 1024;

/// A file or a part was not sent, or a `delete` has removed it since.
#[derive(Debug)]
pub(crate) struct MissingFile(String);

impl fmt::Display for MissingFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the coordinator lacks the file {}, or a part of it; send it again", self.0)
    }
}

impl std::error::Error for MissingFile {}

impl Store {
    pub(crate) async fn missing_files(&self, hashes: &[String]) -> Result<Vec<String>> {
        missing(&mut self.readers.begin(Access::Read).await?, hashes).await
    }

    /// Stores parts, and makes files of those that are complete and have their hash.
    pub(crate) async fn put(&self, parts: Vec<FilePart>) -> Result<()> {
        let (mut files, mut pieces, mut completed) = (Vec::new(), Vec::new(), Vec::new());
        for FilePart { hash, index, is_last, content } in parts {
            if is_last && index == 0 {
                check_hash(Hasher::default().with(&content), &hash)?;
                files.push(values![hash, content]);
            } else {
                completed.extend(is_last.then(|| (hash.clone(), index)));
                pieces.push(values![hash, index, content]);
            }
        }
        let mut transaction = self.writers.begin(Access::Write).await?;
        transaction.add("instance_files", FILE, files).await?;
        for piece in pieces {
            save_part(&mut transaction, piece).await?;
        }
        transaction.commit().await?;
        for (hash, last) in completed {
            self.complete(&hash, last).await?;
        }
        Ok(())
    }

    /// Checks the parts without holding up workers' calls.
    async fn complete(&self, hash: &str, last: u32) -> Result<()> {
        let (mut reading, mut hasher) =
            (self.readers.begin(Access::Read).await?, Hasher::default());
        if missing(&mut reading, &[hash.into()]).await?.is_empty() {
            return Ok(());
        }
        for index in 0..=last {
            let piece = piece(&mut reading, hash, index).await?;
            hasher = hasher.with(piece.ok_or_else(|| MissingFile(hash.into()))?.0);
        }
        drop(reading);
        let (checked, mut transaction) =
            (check_hash(hasher, hash), self.writers.begin(Access::Write).await?);
        match checked {
            Ok(()) => seal(&mut transaction, hash, last).await?,
            Err(_) => drop_loose_parts(&mut transaction, hash).await?,
        }
        transaction.commit().await?;
        Ok(checked?)
    }

    pub(crate) async fn file_part(&self, hash: &str, index: u32) -> Result<Option<FilePart>> {
        part(&mut self.readers.begin(Access::Read).await?, hash, index).await
    }

    /// `None` if there is no such file. One of more than `limit` bytes is cut short.
    pub(crate) async fn whole_file(&self, hash: &str, limit: usize) -> Result<Option<String>> {
        whole(&mut self.readers.begin(Access::Read).await?, hash, limit).await
    }
}

fn check_hash(content: Hasher, hash: &str) -> Result<(), InputError> {
    let wrong = || InputError::usage(format!("the file that was sent as {hash} has another hash"));
    (content.finish() == hash).then_some(()).ok_or_else(wrong)
}

async fn drop_loose_parts(transaction: &mut Transaction, hash: &str) -> Result<()> {
    let sql = "DELETE FROM file_parts
               WHERE hash = $1 AND NOT EXISTS (SELECT 1 FROM instance_files WHERE hash = $1)";
    transaction.execute(sql, values![hash]).await.map(drop)
}

/// It replaces no part, since another call may have just checked that.
async fn save_part(transaction: &mut Transaction, piece: Row) -> Result<()> {
    let sql = "INSERT INTO file_parts SELECT $1, $2, $3
               WHERE NOT EXISTS (SELECT 1 FROM instance_files WHERE hash = $1)
               ON CONFLICT DO NOTHING";
    transaction.execute(sql, piece).await.map(drop)
}

async fn missing(transaction: &mut Transaction, hashes: &[String]) -> Result<Vec<String>> {
    let sql = format!("SELECT hash FROM instance_files WHERE {}", transaction.is_listed("hash"));
    let mut missing = Vec::new();
    for hashes in hashes.chunks(HASHES_PER_QUERY) {
        let mut stored: Vec<(String,)> = transaction.all(&sql, values![hashes.to_vec()]).await?;
        stored.sort();
        let is_missing = |hash: &&String| stored.binary_search_by(|row| row.0.cmp(hash)).is_err();
        missing.extend(hashes.iter().filter(is_missing).cloned());
    }
    Ok(missing)
}

pub(super) async fn require(transaction: &mut Transaction, hashes: &[String]) -> Result<()> {
    missing(transaction, hashes).await?.pop().map_or(Ok(()), |hash| Err(MissingFile(hash).into()))
}

/// The content of a row of `file_parts`, and whether none follows it.
async fn piece(
    transaction: &mut Transaction,
    hash: &str,
    index: u32,
) -> Result<Option<(String, bool)>> {
    let sql = "SELECT content, NOT EXISTS (SELECT 1 FROM file_parts WHERE hash = $1 AND part > $2)
               FROM file_parts WHERE hash = $1 AND part = $2";
    transaction.optional(sql, values![hash, index]).await
}

/// An older schema lacks `file_parts`, but then has no empty `content` either.
async fn part(transaction: &mut Transaction, hash: &str, index: u32) -> Result<Option<FilePart>> {
    let sql = "SELECT content FROM instance_files WHERE hash = $1";
    let found = match transaction.optional::<(String,)>(sql, values![hash]).await? {
        Some((content,)) if content.is_empty() => piece(transaction, hash, index).await?,
        Some((content,)) if index == 0 => Some((content, true)),
        _ => None,
    };
    Ok(found.map(|(content, is_last)| FilePart { hash: hash.into(), index, is_last, content }))
}

pub(super) async fn whole(
    transaction: &mut Transaction,
    hash: &str,
    limit: usize,
) -> Result<Option<String>> {
    let (mut content, mut index) = (String::new(), 0);
    while let Some(part) = part(transaction, hash, index).await? {
        content += &part.content;
        if part.is_last || content.len() > limit {
            return Ok(Some(content));
        }
        index += 1;
    }
    Ok(None)
}

/// Stores a file that has come whole, unless it exists.
pub(super) async fn save(transaction: &mut Transaction, hash: &str, content: &str) -> Result<()> {
    for part in regret_proto::parts(hash, content) {
        save_trusted(transaction, part).await?;
    }
    Ok(())
}

/// Copies a file to another database, unless it exists there.
pub(super) async fn copy(
    source: &mut Transaction,
    target: &mut Transaction,
    hash: &str,
) -> Result<()> {
    if missing(target, &[hash.into()]).await?.is_empty() {
        return Ok(());
    }
    let mut index = 0;
    while let Some(part) = part(source, hash, index).await? {
        // An earlier release may have stored a large file whole.
        if part.is_last && index == 0 {
            return save(target, hash, &part.content).await;
        }
        save_trusted(target, part).await?;
        index += 1;
    }
    Ok(())
}

/// For the parts of a file in their order, all in one transaction.
async fn save_trusted(transaction: &mut Transaction, part: FilePart) -> Result<()> {
    let FilePart { hash, index, is_last, content } = part;
    if is_last && index == 0 {
        return transaction.add("instance_files", FILE, vec![values![hash, content]]).await;
    }
    if index == 0 {
        drop_loose_parts(transaction, &hash).await?;
    }
    save_part(transaction, values![&*hash, index, content]).await?;
    if is_last && !missing(transaction, std::slice::from_ref(&hash)).await?.is_empty() {
        seal(transaction, &hash, index).await?;
    }
    Ok(())
}

/// Makes a file of the parts up to the last.
async fn seal(transaction: &mut Transaction, hash: &str, last: u32) -> Result<()> {
    let sql = "DELETE FROM file_parts WHERE hash = $1 AND part > $2";
    transaction.execute(sql, values![hash, last]).await?;
    let sql = "SELECT count(*) FROM file_parts WHERE hash = $1";
    if transaction.one::<(i64,)>(sql, values![hash]).await?.0 <= last.into() {
        return Err(MissingFile(hash.into()).into());
    }
    transaction.add("instance_files", FILE, vec![values![hash, ""]]).await
}

/// Removes the files that no instance has, and the parts of uploads that were not completed.
pub(super) async fn remove_unused(transaction: &mut Transaction) -> Result<()> {
    for table in ["instance_files", "file_parts"] {
        let sql = format!(
            "DELETE FROM {table} WHERE NOT EXISTS (SELECT 1 FROM instances WHERE file_hash = hash)"
        );
        transaction.execute(&sql, values![]).await?;
    }
    Ok(())
}
