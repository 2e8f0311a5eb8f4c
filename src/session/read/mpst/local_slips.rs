//! What is written in place of a local action: `timeout` without its `@`, and a message to oneself.
//!
//! The parser cannot tell these, since a process may well be called `timeout`, and two names may stand for one participant.

use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Fix, Phase, Span};
use crate::session::read::draft::ErrorId;
use crate::syntax::mpst::{Arm, Head, Name, Target};

const TIMEOUTS: [&str; 7] = ["timeout", "time_out", "timed_out", "timer", "expire", "tau", "τ"];

impl Lowering<'_> {
    /// The error for the jump at `span`, if its `target` is not declared and sounds like a local action.
    pub(super) fn forgotten_at(&mut self, target: &Target, span: Span) -> Option<ErrorId> {
        let word = Some(self.scope.file.slice(target.name)).filter(|word| TIMEOUTS.contains(word))?;
        let name = self.symbol(target.name);
        let is_declared = self.protocols_by_name.contains_key(&name) || self.draft.declared(name).is_some();
        if is_declared || self.scope.variables.contains_key(&name) {
            return None;
        }
        let error = Diagnostic::error(Code::UnknownName, format!("there is no declaration or `rec` called `{word}`"))
            .label(target.name, "a name alone is a jump");
        let title = format!("a step that one takes alone is a local action: `@{word}`");
        let error = match (self.scope.is_global, target.arguments.is_empty()) {
            (true, _) => {
                error.help(format!("a step that one takes alone is a local action; say who, as in `p@{word}`"))
            }
            (false, true) => error.fix(Fix { title, edits: vec![(target.name, format!("@{word}"))] }),
            (false, false) => error.help(title + "; it has no duration, and may happen at any moment"),
        };
        // Where steps follow it, the parser has said that none can follow a jump. This takes the place of that.
        let is_about_it = |earlier: &Diagnostic| match &earlier.labels[..] {
            [_, jump] => jump.span == span,
            [replaced] => earlier.code == Code::UnknownName && replaced.span == target.name,
            _ => false,
        };
        let Some(index) = self.draft.diagnostics.iter().take(self.syntax_errors).position(is_about_it) else {
            return Some(self.fail(error));
        };
        self.draft.diagnostics[index] = error;
        Some(ErrorId(index))
    }

    /// Refuses the step at `span` if it is written `p -> p : a`, or `p!a` in the brackets of `p`.
    pub(super) fn refuse_message_to_self(
        &mut self,
        head: &Head,
        others: &[Name],
        arms: &[Arm],
        span: Span,
    ) -> Lowered<()> {
        let text = |name: &Name| self.scope.file.slice(name.span);
        let (name, prefix) = match head {
            Head::Talk { sender, receiver, phase: Phase::Whole } if text(sender) == text(receiver) => {
                (sender, text(sender))
            }
            Head::Send(peer) if peer.indexed.is_none() && self.scope.member == Some(text(peer)) => (peer, ""),
            _ => return Ok(()),
        };
        let (file, symbol) = (self.scope.file, self.symbol(name.span));
        let is_other = prefix.is_empty() && self.scope.variables.contains_key(&symbol);
        if is_other
            || !others.is_empty()
            || arms.len() > 1
            || arms[0].message.end != span.end
            || !arms[0].sorts.is_empty()
        {
            return Ok(());
        }
        let (participant, action) = (self.name(name)?, format!("{prefix}@{}", file.slice(arms[0].label.span)));
        let title = format!("a step that one takes alone is a local action: `{action}`");
        let error =
            Diagnostic::error(Code::SelfMessage, format!("`{}` talks to itself", self.draft.names.name(participant)))
                .label(span, "a message needs two different participants");
        Err(self.fail(error.fix(Fix { title, edits: vec![(span, action)] })))
    }
}
