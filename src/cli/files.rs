//! Reading and writing files and the standard streams.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, Outcome, words};
use crate::document::{Input, too_large};
use crate::limit::FILE_BYTES;
use crate::syntax::decode::{Decoded, decode};
use crate::syntax::language::Language;

pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path as messages show it.
pub(crate) fn shown(path: &Path) -> String {
    if is_standard(path) { "<stdin>".to_owned() } else { path.to_string_lossy().into_owned() }
}

fn io_error(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default().to_lowercase();
    Diagnostic::error(Code::Io, format!("cannot {verb} `{}`: {reason}", shown(path)))
}

/// The bytes of a file or of standard input, up to the limit.
pub(crate) fn read_bytes(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = FILE_BYTES as u64 + 1;
    let read = match is_standard(path) {
        true => io::stdin().take(most).read_to_end(&mut bytes),
        false => fs::File::open(path).and_then(|file| {
            bytes.reserve(file.metadata()?.len().min(most) as usize + 1);
            file.take(most).read_to_end(&mut bytes)
        }),
    };
    read.map_err(|error| io_error("read", path, &error))?;
    if bytes.len() > FILE_BYTES { Err(too_large(&shown(path)).into()) } else { Ok(bytes) }
}

pub(crate) fn read(path: &Path) -> Outcome<Decoded> {
    decode(&shown(path), read_bytes(path)?)
}

/// What Scribble's imports are read with.
pub(crate) fn open_import(path: &Path) -> Option<Outcome<Decoded>> {
    path.is_file().then(|| read(path))
}

/// Reads a file in the language `from`, else in that of its extension.
pub(crate) fn input(path: &Path, from: Option<Language>) -> Outcome<Input> {
    let content = read(path)?;
    let unknown = || {
        let extensions = Language::ALL.map(|entry| format!(".{}", entry.2)).join(" ");
        let help = match Language::guess(&content.text) {
            Some(likely) => format!("it looks like {}; if so, pass `--from {}`", likely.title(), likely.name()),
            None => format!("pass `--from LANGUAGE`, or use one of {extensions}"),
        };
        Diagnostic::error(Code::Usage, format!("the extension of `{}` does not tell its language", shown(path)))
            .help(help)
    };
    let language =
        from.or(Language::of_path(path)).or(is_standard(path).then_some(Language::Mpst)).ok_or_else(unknown)?;
    Ok(Input { path: shown(path), content, language })
}

/// `paths`, with each folder replaced by the files under it whose language is `wanted`, in order. Hidden entries, and
/// links to folders, are passed over.
pub(crate) fn expand(paths: &[PathBuf], wanted: impl Fn(Language) -> bool) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if is_standard(path) || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let (mut folders, start) = (vec![path.clone()], files.len());
        while let Some(folder) = folders.pop() {
            let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
            for entry in entries.map_err(|error| io_error("list", &folder, &error))? {
                match entry.path() {
                    _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                    inner if entry.file_type().is_ok_and(|kind| kind.is_dir()) => folders.push(inner),
                    inner if inner.is_file() && Language::of_path(&inner).is_some_and(&wanted) => files.push(inner),
                    _ => {}
                }
            }
        }
        files[start..].sort();
        if files.len() == start {
            let extensions = Language::ALL.iter().filter(|entry| wanted(entry.0)).map(|entry| format!(".{}", entry.2));
            return Err(Diagnostic::error(
                Code::Usage,
                format!("`{}` holds no {} file", shown(path), words::list(extensions, "or")),
            )
            .into());
        }
    }
    Ok(files)
}

/// Replaces a file in one step, so that it is never seen half written. It keeps its permissions, and a link to it stays
/// a link.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Outcome<()> {
    let attempt = || {
        let existing = fs::metadata(path).ok();
        // A device or a pipe cannot be replaced, only written to.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fs::write(path, bytes);
        }
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let create = |path: &Path| fs::OpenOptions::new().write(true).create_new(true).open(path);
        let mut file = tempfile::Builder::new().prefix(".tresse").make_in(folder, create)?;
        existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|error| error.error)
    };
    Ok(attempt().map_err(|error| io_error("write", path, &error))?)
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Outcome<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes.as_ref()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(io_error("write", Path::new("<stdout>"), &error).into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_error(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}
