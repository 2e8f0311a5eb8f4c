//! Tries out an edit by reading and checking the edited text.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Document, Input};
use crate::diagnostic::{Diagnostic, Fix, SourceFile, Sources};
use crate::item::{Editor, Request};
use crate::limit::Limits;
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;

/// How much text may be read again over all the edits that are tried in one document.
const REREAD_BYTES: usize = 4 << 20;

impl Document {
    fn bytes(&self) -> usize {
        self.sources.files().iter().map(|file| file.text.len()).sum()
    }
}

impl Editor for Document {
    fn reread(&self) -> Option<&Sources> {
        let before = self.reread_bytes.fetch_add(self.bytes(), Ordering::Relaxed);
        (before + self.bytes() <= REREAD_BYTES).then_some(&self.sources)
    }

    fn check_edited(&self, fix: &Fix, name: &str, limits: &Limits) -> Option<Vec<Diagnostic>> {
        self.reread()?;
        let input = |(file, language): (Arc<SourceFile>, Language)| {
            let is_edited = fix.edits.iter().all(|edit| file.whole().touches(edit.0));
            let text = if is_edited { fix.apply(&file) } else { file.text.clone() };
            Input { path: file.path.clone(), content: Decoded { text, is_lossy: false }, language }
        };
        // An edit that makes the check explode is not worth waiting for.
        let limits = limits.at_most(self.bytes() + 2_000);
        let edited = Document::read(self.inputs().into_iter().map(input).collect(), &self.settings, &limits);
        let item = edited.items.iter().find(|item| item.heading().name == name)?;
        (edited.diagnostics.len() <= self.diagnostics.len())
            .then(|| item.check(&Request { limits, ..Request::default() }, None))
    }
}
