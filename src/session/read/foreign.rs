//! What the readers of other tools' languages share.

use super::{Draft, Overrides};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Span, words};
use crate::session::graph::NodeId;
use crate::session::names::Symbol;
use crate::session::{Definition, Global, Merge};
use crate::syntax::mpst::name_of;

/// The most tokens that the files in these languages may hold between them, which bounds the memory of their trees.
const TOKENS: usize = 10_000_000;

/// Counts the tokens of all such files of a document.
#[derive(Default)]
pub(super) struct TokenCount(usize);

impl TokenCount {
    /// The tokens of `file`, unless there are none or too many, which is reported.
    pub fn admit<T>(&mut self, lexemes: Vec<T>, file: &SourceFile, draft: &mut Draft) -> Option<Vec<T>> {
        self.0 += lexemes.len();
        draft.diagnostics.push(match lexemes.len() {
            0 => super::declares_nothing(file),
            _ if self.0 <= TOKENS => return Some(lexemes),
            _ => {
                let message =
                    format!("`{}` exceeds the limit of {} words and signs", file.path, words::number(TOKENS as u64));
                Diagnostic::error(Code::Limit, message).help("no option raises this limit")
            }
        });
        None
    }
}

impl Overrides {
    /// These tools merge in full, so their files are read that way.
    pub(super) fn foreign_merge(self) -> Merge {
        self.merge.unwrap_or(Merge::Full)
    }
}

impl Draft {
    pub(super) fn symbol(&mut self, file: &SourceFile, span: Span) -> Symbol {
        self.names.intern(&name_of(file.slice(span)))
    }

    /// Declares a global type, and returns the node that is to be defined as its root.
    pub(super) fn declare_foreign_global(&mut self, name: Symbol, span: Span, overrides: Overrides) -> NodeId {
        let root = self.graph.reserve();
        self.declare(name, span, Definition::Global(Global { root, merge: overrides.foreign_merge() }));
        root
    }
}
