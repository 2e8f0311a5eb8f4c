//! Checks the items of a document, and gathers their diagnostics.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Document, shorten};
use crate::diagnostic::{Diagnostic, Failure, Span, Status, status};
use crate::item::{Heading, Item, Request};

/// How many errors, and how many warnings, of one code the check of a document reports.
const MOST_OF_A_CODE: usize = 50;

/// The result of `check` for one document.
#[derive(Debug, Default)]
pub(crate) struct Checked {
    pub items: Vec<(Heading, Status)>,
    pub diagnostics: Vec<Diagnostic>,
    only_read: FxHashSet<Span>,
}

impl Checked {
    /// Whether one of the items is a process that passes only because no network runs it and it has no role in a type.
    pub fn is_only_read(&self, item: &Heading) -> bool {
        self.only_read.contains(&item.span)
    }
}

impl Document {
    /// Checks the document's own items. The declarations that were set aside fail it, with the errors that spoil them.
    pub fn check(&self, request: &Request) -> Checked {
        let mut errors = self.set_aside.errors(self.own_file());
        if errors.is_empty() {
            return self.check_items(self.own_items(), request);
        }
        shorten(&mut errors);
        // The errors replace the warnings that those declarations are left out.
        let left_out: Vec<_> = self.left_out_warnings().map(|warning| warning.gist()).collect();
        errors.extend(self.diagnostics.iter().filter(|diagnostic| !left_out.contains(&diagnostic.gist())).cloned());
        let mut checked = self.check_after(errors, self.own_items(), request);
        checked
            .items
            .extend(self.set_aside.headings(self.own_file()).map(|heading| (heading.clone(), Status::Unreadable)));
        checked.items.sort_by_key(|(heading, _)| heading.span.start);
        checked
    }

    /// Checks the declaration `name` alone: a claim without its protocol, and a protocol without its claims.
    pub fn check_only(&self, name: &str, request: &Request) -> Checked {
        match self.select(Some(name), "declaration", |_| Some(0)) {
            Ok(item) => self.check_items([item], request),
            Err(Failure(diagnostics)) => Checked { diagnostics, ..Checked::default() },
        }
    }

    pub fn check_items<'a>(&self, items: impl IntoIterator<Item = &'a Arc<dyn Item>>, request: &Request) -> Checked {
        self.check_after(self.diagnostics.clone(), items, request)
    }

    /// Adds the diagnostics of `items` to those of reading. Items that share a faulty part report it once.
    fn check_after<'a>(
        &self,
        diagnostics: Vec<Diagnostic>,
        items: impl IntoIterator<Item = &'a Arc<dyn Item>>,
        request: &Request,
    ) -> Checked {
        let mut checked = Checked { items: Vec::new(), diagnostics, only_read: self.only_read.clone() };
        let (mut seen, mut counts) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
        for item in items {
            let diagnostics = item.check(request, Some(self));
            // The trial of an edit may have been cut short.
            let diagnostics = request.limits.go_on().map_or_else(|stopped| vec![stopped.into()], |()| diagnostics);
            checked.items.push((item.heading().clone(), status(&diagnostics)));
            for mut diagnostic in diagnostics {
                let count = counts.entry((diagnostic.code, diagnostic.severity)).or_default();
                if *count == MOST_OF_A_CODE || !seen.insert((diagnostic.severity, diagnostic.gist())) {
                    continue;
                }
                *count += 1;
                if *count == MOST_OF_A_CODE {
                    diagnostic.notes.push(format!("no further `{}` is shown for this file", diagnostic.code.name()));
                }
                checked.diagnostics.push(diagnostic);
            }
        }
        checked
    }
}
