//! `tresse check`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::arguments::{Check, Format};
use super::context::Context;
use super::{draw, files};
use crate::diagnostic::{Code, Diagnostic, Outcome, Sources, Status, status, words};
use crate::document::Checked;
use crate::render::json;
use crate::syntax::language::Language;
use crate::syntax::mpst::name_of;

/// Of a file with more items than this, only those that fail are listed.
const LISTED: usize = 20;

struct File {
    path: String,
    sources: Sources,
    checked: Checked,
    /// For each diagnostic, the help that says how to replay it.
    hints: Vec<Option<String>>,
}

enum Visited {
    Checked(File),
    /// It lacks the declaration of `--only`, and has these instead.
    LeftOut(Vec<String>),
}

pub(super) fn check(arguments: &Check, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    // A folder holds all sorts of JSON, so that is read only when named.
    let paths = files::expand(&arguments.files, |language| language != Language::Json)?;
    let only = arguments.only.as_deref();
    let files = check_all(&paths, only, context)?;
    for file in &files {
        context.show(&file.checked.diagnostics, &file.hints, &file.sources);
    }
    let worst = files.iter().map(|file| status(&file.checked.diagnostics)).max().unwrap_or(Status::Holds);
    if draw::is_picture(format) {
        // Like any command that has no result, it then leaves the output alone.
        if matches!(worst, Status::Unreadable | Status::Undecided) {
            return Ok(worst);
        }
        let name = words::list(files.iter().map(|file| &file.path), "and");
        return match draw::faults(&name, files.iter().flat_map(|file| &file.checked.diagnostics), context) {
            Ok(picture) => draw::emit(picture, context).map(|_| worst),
            Err(refusal) => Ok(context.fail(refusal).max(worst)),
        };
    }
    let text = match format {
        Format::Json => {
            let files = files.iter().map(|file| (file.path.as_str(), &file.checked, &file.sources));
            json::document(json::check(worst, files), None)
        }
        _ if context.common.quiet => String::new(),
        _ => listing(&files, only),
    };
    context.emit(&text)?;
    Ok(worst)
}

/// Checks the files on all cores; the results are in the order of `paths`. Of several, those that lack `only` are left out.
fn check_all(paths: &[PathBuf], only: Option<&str>, context: &Context) -> Outcome<Vec<File>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(path) = paths.get(index) else { return done };
            done.push((index, check_file(path, only, paths.len() > 1, context)));
        }
    };
    let helpers = if paths.len() > 1 {
        std::thread::available_parallelism().map_or(1, usize::from).min(paths.len()) - 1
    } else {
        0
    };
    let mut done = std::thread::scope(|scope| {
        let spawn =
            |_| std::thread::Builder::new().stack_size(crate::limit::STACK_BYTES).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (0..helpers).filter_map(spawn).collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|entry| entry.0);
    let (mut files, mut other_names) = (Vec::new(), Vec::new());
    for (_, visited) in done {
        match visited {
            Visited::Checked(file) => files.push(file),
            Visited::LeftOut(names) => other_names.extend(names),
        }
    }
    match only.map(name_of) {
        Some(name) if files.is_empty() => {
            let message =
                format!("none of the {} declares `{}`", words::count(paths.len(), "file"), name.escape_debug());
            let error = Diagnostic::error(Code::UnknownName, message);
            Err(error.suggest(&name, other_names.iter().map(String::as_str)).into())
        }
        _ => Ok(files),
    }
}

fn check_file(path: &Path, only: Option<&str>, may_lack_it: bool, context: &Context) -> Visited {
    let document = context.read(path);
    let lacks =
        |name| status(&document.diagnostics) == Status::Holds && document.own_names().all(|own| own != name_of(name));
    let checked = match only {
        None => document.check(&context.request),
        Some(name) if may_lack_it && lacks(name) => {
            return Visited::LeftOut(document.own_names().map(str::to_owned).collect());
        }
        Some(name) => document.check_only(name, &context.request),
    };
    let hints = context.replay_hints(path, &document, &checked.diagnostics);
    Visited::Checked(File { path: files::shown(path), sources: document.sources.clone(), checked, hints })
}

fn listing(files: &[File], only: Option<&str>) -> String {
    let part = only.map_or(String::new(), |name| format!(", only {}", name_of(name)));
    let word = |status| match status {
        Status::Holds => "ok",
        Status::Fails => "FAILED",
        Status::Undecided => "undecided",
        Status::Unreadable => "not read",
    };
    let mut text = String::new();
    for File { path, checked: checked @ Checked { items, diagnostics, .. }, .. } in files {
        let warnings = diagnostics.iter().filter(|diagnostic| !diagnostic.is_error()).count();
        let remark =
            if warnings == 0 { String::new() } else { format!(", with {}", words::count(warnings, "warning")) };
        _ = writeln!(text, "{path}{part}: {}{remark}", word(status(diagnostics)));
        let is_brief = items.len() > LISTED || files.len() > 1;
        let shown: Vec<_> = items.iter().filter(|item| !is_brief || item.1 != Status::Holds).collect();
        for (heading, status) in &shown {
            let word = if checked.is_only_read(heading) { "only read" } else { word(*status) };
            _ = writeln!(text, "  {} {}: {word}", heading.kind, heading.name);
        }
        let only_read = items.iter().filter(|item| is_brief && checked.is_only_read(&item.0)).count();
        let passed = items.len() - shown.len() - only_read;
        if files.len() == 1 && passed > 0 {
            _ = writeln!(text, "  {}: ok", words::count(passed, "declaration"));
        }
        if only_read > 0 {
            _ = writeln!(text, "  {}: only read", words::count(only_read, "declaration"));
        }
    }
    if files.len() > 1 {
        let passed = files.iter().filter(|file| status(&file.checked.diagnostics) == Status::Holds).count();
        _ = writeln!(text, "{} of {} ok", words::number(passed as u64), words::count(files.len(), "file"));
    }
    text
}
