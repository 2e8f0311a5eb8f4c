//! One version of an open document, and what is computed from it on demand.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use serde_json::{Value, json};

use super::position::{path_of, range, uri_of};
use crate::diagnostic::{Diagnostic, SourceFile, Sources, Span, words};
use crate::document::{Document, Input, Settings};
use crate::item::{Item, Request};
use crate::limit::{Limits, Watch};
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;
use crate::syntax::mpst::{self, Declaration, Mention};

pub(super) struct Snapshot {
    pub uri: String,
    pub version: Value,
    /// It has the same spans as the first file of the document.
    pub file: Arc<SourceFile>,
    pub language: Language,
    pub request: Request,
    watch: Arc<Watch>,
    settings: Settings,
    document: OnceLock<Document>,
    problems: OnceLock<Vec<Diagnostic>>,
    outline: OnceLock<Outline>,
}

/// The syntax of a `.mpst` file, as far as it can be read; empty for other languages.
#[derive(Default)]
pub(super) struct Outline {
    pub declarations: Vec<Declaration>,
    pub mentions: Vec<Mention>,
    pub has_errors: bool,
}

impl Snapshot {
    /// `item` is the protocol's `TextDocumentItem`.
    pub fn new(uri: &str, item: &Value, text: String, settings: &Settings, limit: usize) -> Snapshot {
        let (path, watch) = (path_of(uri), Arc::<Watch>::default());
        let language = Language::of_path(Path::new(&path)).or(item["languageId"].as_str().and_then(Language::named));
        Snapshot {
            uri: uri.to_owned(),
            version: item["version"].clone(),
            file: Sources::default().add(&path, text),
            language: language.unwrap_or(Language::Mpst),
            request: Request { limits: Limits { size: limit, watch: Some(watch.clone()) }, ..Request::default() },
            watch,
            settings: settings.clone(),
            document: OnceLock::new(),
            problems: OnceLock::new(),
            outline: OnceLock::new(),
        }
    }

    pub fn revised(&self, version: Value, text: String) -> Snapshot {
        let item = json!({ "version": version, "languageId": self.language.name() });
        Snapshot::new(&self.uri, &item, text, &self.settings, self.request.limits.size)
    }

    /// Calls off all work on this version.
    pub fn outdate(&self) {
        self.watch.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_outdated(&self) -> bool {
        self.watch.cancelled.load(Ordering::Relaxed)
    }

    pub fn may_import(&self) -> bool {
        matches!(self.language, Language::Scribble | Language::Nuscr)
    }

    pub fn document(&self) -> &Document {
        self.document.get_or_init(|| {
            let content = Decoded { text: self.file.text.clone(), is_lossy: false };
            Document::read(
                vec![Input { path: self.file.path.clone(), content, language: self.language }],
                &self.settings,
                &self.request.limits,
            )
        })
    }

    pub fn problems(&self) -> &[Diagnostic] {
        self.problems.get_or_init(|| self.document().check(&self.request).diagnostics)
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| {
            if self.language != Language::Mpst {
                return Outline::default();
            }
            let mut errors = Vec::new();
            let declarations = mpst::parse(&self.file, &mut errors);
            Outline {
                mentions: mpst::mentions(&self.file, &declarations),
                declarations,
                has_errors: !errors.is_empty(),
            }
        })
    }

    /// The name that the cursor is in or just behind.
    pub fn mention_at(&self, point: Span) -> Option<&Mention> {
        self.outline().mentions.iter().rfind(|mention| mention.span.touches(point))
    }

    /// The item whose declaration the cursor is in.
    pub fn item_at(&self, point: Span) -> Option<&Arc<dyn Item>> {
        match self.outline().declarations.iter().find(|declaration| declaration.span.touches(point)) {
            Some(declaration) => self.document().own_items().find(|item| item.heading().span == declaration.name),
            None if self.language == Language::Mpst => None,
            None => self.document().own_items().take_while(|item| item.heading().span.start <= point.start).last(),
        }
    }

    /// An empty file is where every file starts, so it is no error here.
    pub fn diagnostics(&self) -> Vec<Value> {
        if self.file.text.trim().is_empty() {
            Vec::new()
        } else {
            self.problems().iter().map(|problem| self.diagnostic(problem)).collect()
        }
    }

    pub fn diagnostic(&self, problem: &Diagnostic) -> Value {
        let is_own = |span: Span| self.file.whole().touches(span);
        let item = self.document().own_items().find(|item| Some(&item.heading().name) == problem.item.as_ref());
        let mut places = problem.labels.iter().map(|label| label.span).chain(item.map(|item| item.heading().span));
        let related = problem.labels.iter().filter_map(|label| {
            let file = self.document().sources.file(label.span)?;
            let uri = if is_own(label.span) { self.uri.clone() } else { uri_of(&file.path) };
            Some(json!({ "location": { "uri": uri, "range": range(file, label.span) }, "message": label.message }))
        });
        let mut lines = vec![problem.message.clone()];
        lines.extend((!problem.trace.is_empty()).then(|| format!("after: {}", words::abridged(&problem.trace, " "))));
        lines.extend(
            problem
                .notes
                .iter()
                .map(|note| format!("note: {note}"))
                .chain(problem.help.iter().map(|help| format!("help: {help}"))),
        );
        json!({
            "range": range(&self.file, places.find(|&span| is_own(span)).unwrap_or(self.file.span(0..0))),
            "severity": if problem.is_error() { 1 } else { 2 },
            "code": problem.code.name(),
            "source": "tresse",
            "message": lines.join("\n"),
            "relatedInformation": Value::from_iter(related),
        })
    }

    /// A `WorkspaceEdit` of this document.
    pub fn changes(&self, edits: Vec<Value>) -> Value {
        json!({ "changes": { &self.uri: edits } })
    }
}
