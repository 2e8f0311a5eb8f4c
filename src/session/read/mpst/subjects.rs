//! What a claim is about: a network, or a global type without parameters.

use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Fix, Span};
use crate::item::Kind;
use crate::session::program::{Declaration, Symbol};
use crate::session::read::names::unknown_name;
use crate::syntax::parsing::MOST_ERRORS;

impl Lowering<'_> {
    /// The index in the draft of the subject that is named at `span`.
    pub(super) fn subject(&mut self, span: Span) -> Lowered<usize> {
        let name = self.symbol(span);
        match self.draft.declared(name) {
            Some(index) if can_be_subject(&self.draft.declarations[index]) => Ok(index),
            _ if self.broken_networks.contains(&name) => Err(self.draft.last_error()),
            _ => {
                self.unknown_names += 1;
                Err(self.fail(self.no_subject(name, span)))
            }
        }
    }

    /// The error for `claim C = ...`, whose name is at `name`. It has an edit if there is one network, or else one type.
    pub(super) fn subject_left_out(&self, name: Span) -> Diagnostic {
        let spelt = self.scope.file.slice(name);
        let error = Diagnostic::error(Code::Syntax, format!("the claim `{spelt}` does not say what it is about"))
            .label(name, "expected `:` and a network or a global type after this");
        let of_kind = |kind| {
            let declarations = self.draft.declarations.iter().filter(|declared| declared.definition.kind() == kind);
            Vec::from_iter(declarations.take(2).map(|declared| self.draft.names.name(declared.name)))
        };
        let candidates = [Kind::Network, Kind::Global].map(of_kind).into_iter().find(|found| !found.is_empty());
        let title = |subject: &str| format!("write `claim {spelt} : {subject} = ...`");
        match candidates.as_deref() {
            Some([only]) => error.fix(Fix { title: title(only), edits: vec![(name.after(), format!(" : {only}"))] }),
            Some([first, ..]) => error.help(title(first)),
            _ => error.help(title("Subject")),
        }
    }

    fn no_subject(&self, name: Symbol, span: Span) -> Diagnostic {
        let (names, spelt) = (&self.draft.names, self.draft.names.name(name));
        let Some((declared_at, kind)) = self.draft.heading(name) else {
            // Later errors are not shown, so they need no suggestion.
            let known = self.draft.declarations.iter().take_while(|_| self.unknown_names <= MOST_ERRORS);
            let known = known.filter(|declared| can_be_subject(declared)).map(|declared| names.text(declared.name));
            return unknown_name("network or global type", &spelt, span)
                .help("declare it, or bring in its file with `import` or `--with FILE`")
                .suggest(names.text(name), known);
        };
        let (what, help) = match kind {
            Kind::Global => (
                "has parameters",
                format!("give them values in a declaration of its own, as in `global Whole = {spelt}(...)`"),
            ),
            Kind::Process => ("is a process", "name the network that runs it".to_owned()),
            _ => ("is a claim", "name the network or the global type that it is about".to_owned()),
        };
        Diagnostic::error(Code::UnknownName, format!("`{spelt}` {what}, so no claim can be about it"))
            .label(span, "expected a network, or a global type without parameters")
            .label(declared_at, "declared here")
            .help(help)
    }
}

fn can_be_subject(declaration: &Declaration) -> bool {
    declaration.definition.kind() != Kind::Process
}
