//! The options of a `.mpst` file, and those of the command line that override them.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, SourceFile, Span, words};
use crate::session::program::{Global, Idle, Merge, Network, NodeId, Outputs, Queues};
use crate::syntax::mpst::{Body, Declaration, name_of, spell};

const NAMES: [&str; 4] = ["idle", "merge", "outputs", "queues"];
const MERGES: [(&str, Merge); 3] = [("plain", Merge::Plain), ("full", Merge::Full), ("complete", Merge::Complete)];
const OUTPUTS: [(&str, Outputs); 2] = [("exact", Outputs::Exact), ("subset", Outputs::Subset)];

/// The options that have been set, by `--merge`, `--outputs` and `--queues` or in a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Overrides {
    pub merge: Option<Merge>,
    pub outputs: Option<Outputs>,
    pub queues: Option<Queues>,
}

impl Overrides {
    /// These options, and those of `other` where these say nothing.
    pub(super) fn or(self, other: Overrides) -> Overrides {
        Overrides {
            merge: self.merge.or(other.merge),
            outputs: self.outputs.or(other.outputs),
            queues: self.queues.or(other.queues),
        }
    }

    /// A network without members. The default of the merge is `usual` without queues, and complete with them.
    pub(super) fn network(self, usual: Merge) -> Network {
        let (outputs, queues) = (self.outputs.unwrap_or(Outputs::Exact), self.queues.unwrap_or(Queues::None));
        let merge = self.merge.unwrap_or(if queues == Queues::None { usual } else { Merge::Complete });
        Network { members: Vec::new(), declared_type: None, merge, outputs, queues }
    }

    pub(super) fn global(self, usual: Merge, root: NodeId) -> Global {
        let Network { merge, queues, .. } = self.network(usual);
        Global { root, merge, queues, idle: Idle::Nobody }
    }
}

/// The options that a file sets. Setting one again is an error unless the value is the same.
pub(super) fn read(file: &SourceFile, declarations: &[Declaration], errors: &mut Vec<Diagnostic>) -> Overrides {
    let (mut options, mut places) = (Overrides::default(), FxHashMap::default());
    for declaration in declarations {
        let Body::Option { value: span, ref names } = declaration.body else { continue };
        let (name, text) = (name_of(file.slice(declaration.name)), name_of(file.slice(span)));
        let agrees = match &*name {
            // Its names are evaluated with the declarations, and several lists add up.
            "idle" if !names.is_empty() => continue,
            "idle" => Err(Diagnostic::error(Code::UnknownName, format!("`{text}` is no participant"))
                .label(span, "expected names, such as `db, worker<_>`, or `_` for all")
                .into()),
            "merge" => one_of(&MERGES, &name, &text, span).map(|new| *options.merge.get_or_insert(new) == new),
            "outputs" => one_of(&OUTPUTS, &name, &text, span).map(|new| *options.outputs.get_or_insert(new) == new),
            "queues" => queues(&text, span).map(|new| *options.queues.get_or_insert(new) == new),
            _ => Err(unknown("option", &name, declaration.name, &NAMES)),
        };
        match agrees {
            Ok(true) => _ = places.insert(name, span),
            Ok(false) => {
                let error = Diagnostic::error(Code::Duplicate, format!("the option `{name}` is set twice"));
                errors.push(error.label(span, "set again here").label(places[&name], "first set here"));
            }
            Err(error) => errors.push(*error),
        }
    }
    options
}

fn one_of<T: Copy>(values: &[(&str, T)], option: &str, text: &str, span: Span) -> Result<T, Box<Diagnostic>> {
    let known: Vec<_> = values.iter().map(|value| value.0).collect();
    let found = values.iter().find(|value| value.0 == text).map(|value| value.1);
    found.ok_or_else(|| unknown(&format!("{option} option"), text, span, &known))
}

fn queues(text: &str, span: Span) -> Result<Queues, Box<Diagnostic>> {
    text.parse().map_err(|expected| {
        let message = format!("there is no queues option `{}`", text.escape_debug());
        Diagnostic::error(Code::UnknownName, message).label(span, expected).suggest(text, ["unbounded"]).into()
    })
}

fn unknown(what: &str, text: &str, span: Span, known: &[&str]) -> Box<Diagnostic> {
    let error = Diagnostic::error(Code::UnknownName, format!("there is no {what} `{}`", spell(text)));
    error.label(span, format!("expected {}", words::code_list(known, "or"))).suggest(text, known.iter().copied()).into()
}
