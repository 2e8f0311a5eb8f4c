//! From the texts of some files to their items, in whichever languages they are written.

mod causes;
mod check;
mod edits;
mod imports;
mod select;
#[cfg(test)]
mod tests;

pub(crate) use crate::session::read::{IdleList, Settings};
pub(crate) use crate::session::{Merge, Outputs, Queues};
pub(crate) use check::Checked;
pub(crate) use imports::import_path;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, SourceFile, Sources, Span};
use crate::item::{Heading, Item, Protocol};
use crate::limit::{FILE_BYTES, Limits};
use crate::session::read::{BYTES_PER_STEP, Draft, SetAside};
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;
use crate::syntax::mpst::{self, Spelling};
use crate::syntax::parsing::{MOST_ERRORS, declares_nothing};
use crate::{ccs, session, structures};

/// One file to be read.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub path: String,
    pub content: Decoded,
    pub language: Language,
}

/// Where one of the files of a document comes from.
#[derive(Clone, Copy)]
struct Origin {
    language: Language,
    /// Whether it had bytes that are not UTF-8.
    is_lossy: bool,
    /// The `import` in an input that leads to it, directly or not.
    import: Option<Span>,
}

/// A file with those that `--with` and `import` bring in.
#[derive(Clone)]
pub(crate) struct Document {
    pub sources: Sources,
    /// Empty if reading met an error.
    pub items: Vec<Arc<dyn Item>>,
    /// The errors and warnings of reading.
    pub diagnostics: Vec<Diagnostic>,
    /// The declarations that are not items, because an error spoils them and no others.
    set_aside: SetAside,
    /// The declarations with parameters, which are not items either.
    templates: Vec<Heading>,
    /// The names of its own processes that nothing checks.
    only_read: FxHashSet<Span>,
    /// The inputs and the files that they name with `import` are the first of `sources`.
    inputs: Vec<Origin>,
    /// About how long the text would be with all its copies written out.
    expanded_bytes: usize,
    settings: Settings,
    /// How much text has been read again for trying out edits.
    reread_bytes: Arc<AtomicUsize>,
}

impl Document {
    /// The first input is the document's own file.
    pub fn read(inputs: Vec<Input>, settings: &Settings, limits: &Limits) -> Document {
        let mut document = Document::with_unchecked_fixes(inputs, settings, limits);
        document.check_fixes(limits);
        document.offer_factorings(limits);
        document
    }

    fn with_unchecked_fixes(inputs: Vec<Input>, settings: &Settings, limits: &Limits) -> Document {
        let mut document = Document::unreadable(Vec::new());
        document.settings = settings.clone();
        if inputs.iter().map(|input| input.content.text.len()).sum::<usize>() > FILE_BYTES {
            return Document::unreadable(vec![too_large(&inputs[0].path)]);
        }
        for input in inputs {
            document.add(input, None);
        }
        document.follow_imports();
        if document.diagnostics.is_empty() {
            document.lower(limits);
        }
        shorten(&mut document.diagnostics);
        document.name_other_language();
        document.name_legacy_encoding();
        document
    }

    fn add(&mut self, Input { path, content, language }: Input, import: Option<Span>) {
        let file = self.sources.add(&path, content.text);
        if content.is_lossy {
            self.diagnostics.extend(causes::undecoded_name(&file, language));
        }
        self.inputs.push(Origin { language, is_lossy: content.is_lossy, import });
    }

    /// A document whose files could not be had.
    pub fn unreadable(diagnostics: Vec<Diagnostic>) -> Document {
        Document {
            sources: Sources::default(),
            items: Vec::new(),
            diagnostics,
            set_aside: SetAside::default(),
            templates: Vec::new(),
            only_read: FxHashSet::default(),
            inputs: Vec::new(),
            expanded_bytes: 0,
            settings: Settings::default(),
            reread_bytes: Arc::default(),
        }
    }

    fn inputs(&self) -> Vec<(Arc<SourceFile>, Language)> {
        self.sources.files().iter().cloned().zip(self.inputs.iter().map(|origin| origin.language)).collect()
    }

    /// Reads the inputs into items, or into errors alone.
    fn lower(&mut self, limits: &Limits) {
        let inputs = self.inputs();
        if let Some((file, _)) = inputs.iter().find(|(file, _)| file.text.trim().is_empty()) {
            return self.diagnostics.push(declares_nothing(file));
        }
        let written_in = |wanted: fn(Language) -> bool| {
            inputs.iter().filter(move |input| wanted(input.1)).map(|(file, language)| (&**file, *language))
        };
        self.lower_protocols(&Vec::from_iter(written_in(Language::is_protocol)), limits);
        let agents: Vec<_> = written_in(Language::has_agents).collect();
        self.items.extend(ccs::read(&agents, limits, &mut self.diagnostics));
        for (file, language) in written_in(Language::is_structure) {
            self.items.extend(structures::read(file, language, limits, &mut self.diagnostics));
        }
        self.items.sort_by_key(|item| item.heading().span.start);
        // A Scribble module may well hold nothing but types and `aux` protocols for others to import.
        let (own, language) = &inputs[0];
        if self.items.is_empty()
            && self.diagnostics.is_empty()
            && !matches!(language, Language::Scribble | Language::Nuscr)
        {
            self.diagnostics.push(declares_nothing(own));
        }
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            self.items.clear();
            self.set_aside = SetAside::default();
            // A skipped piece of text may be what would have used or reached something.
            self.diagnostics.retain(Diagnostic::is_error);
        }
    }

    /// Reads the files that hold global types, processes and networks, which may all refer to each other.
    fn lower_protocols(&mut self, files: &[(&SourceFile, Language)], limits: &Limits) {
        let own = self.own_file();
        let brought_in = own.end + 1..=self.sources.files().last().map_or(own.end, |last| last.whole().end);
        let mut draft = Draft::default();
        session::read::read(files, &self.settings, &mut self.sources, &mut draft, limits);
        let place = |diagnostic: &Diagnostic| diagnostic.labels.first().map_or(Span::NOWHERE, |label| label.span).start;
        // A construct outside the calculus is no mistake, and a file of `--with` may hold more than is needed. So such
        // an error spoils only the declarations that depend on it.
        let may_be_set_aside = |error: &Diagnostic| match error.code {
            Code::Syntax | Code::Limit => false,
            Code::Unsupported => true,
            _ => brought_in.contains(&place(error)),
        };
        let (program, mut diagnostics, set_aside) = draft.finish(limits, may_be_set_aside);
        // Of the warnings about other files, only text that is lost concerns this one.
        let is_loss = |found: &Diagnostic| matches!(found.code, Code::Unreachable | Code::Ignored);
        diagnostics.retain(|found| found.is_error() || is_loss(found) || place(found) <= own.end);
        self.templates = program.templates.clone();
        self.only_read = program.unchecked_processes(own);
        self.expanded_bytes = if program.names.has_calls() { program.graph.len() * BYTES_PER_STEP } else { 0 };
        (self.items, self.set_aside) = (session::items(program), set_aside);
        if self.own_items().next().is_none() {
            diagnostics.extend(self.set_aside.errors(own));
        }
        diagnostics.extend(self.left_out_warnings());
        self.diagnostics = diagnostics;
    }

    /// That declarations of the document's own file are set aside. One more than is shown tells that there are more.
    fn left_out_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.set_aside.warnings(self.own_file()).take(MOST_ERRORS + 1)
    }

    fn own_file(&self) -> Span {
        self.sources.files().first().map_or(Span::NOWHERE, |file| file.whole())
    }

    fn is_own(&self, span: Span) -> bool {
        span.start <= self.own_file().end
    }

    /// The global types, processes and networks among the items.
    pub fn protocols(&self) -> impl Iterator<Item = &dyn Protocol> {
        self.items.iter().filter_map(|item| item.as_protocol())
    }

    /// The claims among the items, each with the protocol that it is about.
    pub fn claims(&self) -> impl Iterator<Item = (&Arc<dyn Item>, &dyn Protocol)> {
        self.items.iter().filter_map(|item| Some((item, item.subject()?)))
    }

    /// The names that its own file declares, whether or not they are items.
    pub fn own_names(&self) -> impl Iterator<Item = &str> {
        let others = self.templates.iter().chain(self.set_aside.headings(self.own_file()));
        let headings = self.items.iter().map(|item| item.heading()).chain(others);
        headings.filter(|heading| self.is_own(heading.span)).map(|heading| heading.name.as_str())
    }

    /// The items of the document's own file.
    pub fn own_items(&self) -> impl Iterator<Item = &Arc<dyn Item>> {
        self.items.iter().filter(|item| self.is_own(item.heading().span))
    }
}

/// A `.mpst` file in the standard layout, with the line endings that it has. Only syntax errors prevent that.
pub(crate) fn formatted(file: &SourceFile, spelling: Spelling) -> Outcome<String> {
    let mut errors = Vec::new();
    mpst::parse(file, &mut errors);
    if !errors.is_empty() {
        return Err(Failure(errors.into_iter().map(|error| Diagnostic { fix: None, ..error }).collect()));
    }
    Ok(file.with_own_line_endings(mpst::format(file, spelling)))
}

/// Puts diagnostics in the order of the text, and keeps the first few.
fn shorten(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span.start));
    diagnostics.dedup();
    if diagnostics.len() > MOST_ERRORS {
        diagnostics.truncate(MOST_ERRORS);
        diagnostics[MOST_ERRORS - 1].notes.push(format!("there are more; only the first {MOST_ERRORS} are shown"));
    }
}

pub(crate) fn too_large(path: &str) -> Diagnostic {
    Diagnostic::error(Code::Limit, format!("`{path}` exceeds the limit of {} MiB of text", FILE_BYTES >> 20))
        .help("no option raises this limit")
}
