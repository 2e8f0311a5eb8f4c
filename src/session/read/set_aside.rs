//! Sets aside the declarations that an error spoils, so that the others can still be used.
//!
//! If `Login` uses `connect`, `Session` calls `Login`, and `Ping` does neither, then the first two are set aside, both
//! with the error about `connect`, and the program holds `Ping` alone.

use super::draft::{Draft, ErrorId, Meaning, roots};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::graph::Adjacency;
use crate::item::{Heading, Kind};
use crate::session::program::{Declaration, Graph, NodeId};

/// What was taken out of a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct SetAside {
    errors: Vec<Diagnostic>,
    /// Each with the index of an error that spoils it.
    declarations: Vec<(Heading, usize)>,
}

impl SetAside {
    /// The declarations that lie in `file`.
    pub fn headings(&self, file: Span) -> impl Iterator<Item = &Heading> {
        self.declarations.iter().map(|entry| &entry.0).filter(move |heading| lies_in(heading.span, file))
    }

    /// The error that spoils the declaration `name`.
    pub fn cause(&self, name: &str) -> Option<&Diagnostic> {
        self.declarations.iter().find(|entry| entry.0.name == name).map(|entry| &self.errors[entry.1])
    }

    /// The errors that lie in `file` or spoil one of its declarations.
    pub fn errors(&self, file: Span) -> Vec<Diagnostic> {
        let mut spoils = vec![None; self.errors.len()];
        for (heading, error) in self.declarations.iter().filter(|entry| lies_in(entry.0.span, file)) {
            spoils[*error].get_or_insert(&heading.name);
        }
        let concerns = |error: &Diagnostic| error.labels.first().is_some_and(|label| lies_in(label.span, file));
        let errors = self.errors.iter().zip(spoils).filter(|(error, item)| item.is_some() || concerns(error));
        errors.map(|(error, item)| Diagnostic { item: item.cloned(), ..error.clone() }).collect()
    }

    /// What a command that works on another declaration says about those of `file`.
    pub fn warnings(&self, file: Span) -> impl Iterator<Item = Diagnostic> {
        self.declarations.iter().filter(move |entry| lies_in(entry.0.span, file)).map(|(heading, error)| {
            let (error, item) = (self.errors[*error].clone(), Some(heading.name.clone()));
            let message = format!("`{}` is left out: {}", heading.name, error.message);
            Diagnostic { severity: Severity::Warning, message, item, ..error }
        })
    }
}

fn lies_in(span: Span, file: Span) -> bool {
    (file.start..=file.end).contains(&span.start)
}

/// For each declaration, an error that it can reach. The graph's edges must not have been resolved yet.
pub(super) fn causes(graph: &Graph, declarations: &[Declaration], meaning: &[Meaning]) -> Vec<Option<ErrorId>> {
    let nodes = || (0..graph.len() as u32).map(NodeId);
    let edges = nodes().flat_map(|node| {
        let stands_for = meaning[node.index()].ok();
        graph.targets(node).chain(stands_for).map(move |target| (target.0, node.0))
    });
    let sources = Adjacency::new(graph.len(), edges);
    let mut cause: Vec<_> = meaning.iter().map(|meaning| meaning.err()).collect();
    let mut pending: Vec<_> = nodes().filter(|node| cause[node.index()].is_some()).collect();
    while let Some(node) = pending.pop() {
        for &source in sources.of(node.0) {
            if cause[source as usize].is_none() {
                cause[source as usize] = cause[node.index()];
                pending.push(NodeId(source));
            }
        }
    }
    let cause_of = |declaration| roots(declaration, declarations).find_map(|root| cause[root.index()]);
    declarations.iter().map(cause_of).collect()
}

/// Takes all errors out of `draft`, with the declarations that have a cause and the claims about those.
pub(super) fn take(draft: &mut Draft, causes: &[Option<ErrorId>]) -> SetAside {
    let error_index = ranks(draft.diagnostics.iter().map(Diagnostic::is_error));
    let kept_index = ranks(causes.iter().map(Option::is_none));
    let errors = draft.diagnostics.extract_if(.., |diagnostic| diagnostic.is_error()).collect();
    let mut set_aside = SetAside { errors, declarations: Vec::new() };
    for (mut declaration, cause) in std::mem::take(&mut draft.declarations).into_iter().zip(causes) {
        if let Some(ErrorId(error)) = *cause {
            let name = draft.names.text(declaration.name).to_owned();
            let heading = Heading { name, kind: declaration.definition.kind(), span: declaration.span };
            set_aside.declarations.push((heading, error_index[error]));
            continue;
        }
        if let Some(network) = declaration.network_mut() {
            network.declared_type = network.declared_type.map(|index| kept_index[index]);
        }
        draft.declarations.push(declaration);
    }
    for mut claim in std::mem::take(&mut draft.claims) {
        if let Some(error) = causes[claim.subject] {
            let name = draft.names.text(claim.name).to_owned();
            draft.refused_claims.push((Heading { name, kind: Kind::Claim, span: claim.span }, error));
        } else {
            claim.subject = kept_index[claim.subject];
            draft.claims.push(claim);
        }
    }
    let claims = draft.refused_claims.drain(..).map(|(heading, ErrorId(error))| (heading, error_index[error]));
    set_aside.declarations.extend(claims);
    set_aside
}

/// For each entry, how many before it are true.
fn ranks(entries: impl Iterator<Item = bool>) -> Vec<usize> {
    entries.scan(0, |count, entry| Some(std::mem::replace(count, *count + usize::from(entry)))).collect()
}
