//! The branches of a choice, some of which a `when` or an empty range may leave out.
//!
//! A branch that starts with a choice has that one's branches. So where that has none, the branch is not there, and only a choice
//! that starts no branch can be an error.

use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Span, words};
use crate::session::program::{NodeId, Symbol, Value};
use crate::session::read::Summands;
use crate::syntax::mpst::{Expression, Sequence};

/// The branches of an open choice, and whether one of them can run off its end.
#[derive(Default)]
pub(super) struct Branches {
    parts: Vec<(NodeId, Span)>,
    runs_off: bool,
}

/// The branch that is being lowered.
#[derive(Default)]
pub(super) struct Branch {
    /// Where its first step goes. That moves on past what does nothing, and is `None` if the branch is not there.
    start: Option<NodeId>,
    /// The last `if` that it has moved past.
    pub empty_if: Option<Cause>,
}

/// The text of a condition or a range that has left something out, with the values of the names in it.
pub(super) struct Cause {
    span: Span,
    verdict: &'static str,
    values: Vec<(Symbol, Value)>,
}

impl Lowering<'_> {
    /// Adds `term`, which goes on with `next`, to the choice at `whole`.
    pub(super) fn add_term(&mut self, branches: &mut Branches, term: &[Sequence], whole: Span, next: NodeId) {
        let span = term.first().map_or(whole, Sequence::span);
        self.add_branch(branches, span, next, |this, node| this.term(node, term, next));
    }

    /// Adds the branch at `span`. `lower` defines it, and returns whether it runs off its end into `next`.
    pub(super) fn add_branch(
        &mut self,
        branches: &mut Branches,
        span: Span,
        next: NodeId,
        lower: impl FnOnce(&mut Self, NodeId) -> bool,
    ) {
        let node = self.draft.graph.reserve();
        let outer = std::mem::replace(&mut self.branch, Branch { start: Some(node), empty_if: None });
        let runs_off = lower(self, node);
        let Branch { start: Some(start), empty_if } = std::mem::replace(&mut self.branch, outer) else { return };
        if let Some(cause) = empty_if.filter(|_| start == next) {
            let error = Diagnostic::error(Code::BadChoice, "every branch of a choice must start with a message")
                .label(cause.span, self.explained(&cause))
                .help("to leave a branch out, start it with `when c:` in place of `if c`");
            let error = self.fail(error);
            self.draft.refuse(node, error);
        }
        if runs_off {
            self.draft.rule_out_as_end(node);
        }
        branches.runs_off |= runs_off;
        branches.parts.push((node, span));
    }

    /// Defines `node` as the choice at `span`. Returns whether it can run off its end.
    pub(super) fn open_choice(&mut self, node: NodeId, branches: Branches, span: Span) -> Lowered<bool> {
        if branches.parts.is_empty() {
            return self.no_branch(node, span);
        }
        self.draft.sum(node, self.origin(span), Summands::Actions, branches.parts);
        Ok(branches.runs_off)
    }

    /// The choice at `span`, which `node` was to be, has no branch.
    pub(super) fn no_branch(&mut self, node: NodeId, span: Span) -> Lowered<bool> {
        if self.starts_branch(node) {
            self.branch.start = None;
            return Ok(false);
        }
        let cause = self.left_out.as_ref().expect("something has left out the last branch");
        let mut error = Diagnostic::error(Code::BadChoice, "a choice needs a branch");
        if cause.span.start != span.start {
            error = error.label(span, "this is left with none");
        }
        let error = error
            .label(cause.span, self.explained(cause))
            .help("give it a branch that is there in this case, or put the choice in an `if`");
        Err(self.fail(error))
    }

    pub(super) fn starts_branch(&self, node: NodeId) -> bool {
        self.branch.start == Some(node)
    }

    /// Defines `node` as text that does nothing.
    pub(super) fn nothing(&mut self, node: NodeId, next: NodeId) {
        if self.starts_branch(node) {
            self.branch.start = Some(next);
        }
        self.draft.jump(node, next, Span::NOWHERE);
    }

    /// `verdict` is what has come of the text at `span`, which has these `expressions`.
    pub(super) fn cause<'e>(
        &mut self,
        span: Span,
        verdict: &'static str,
        expressions: impl IntoIterator<Item = &'e Expression>,
    ) -> Cause {
        const MOST_VALUES: usize = 8;
        let mut values = Vec::new();
        for span in expressions.into_iter().flat_map(Expression::names) {
            let name = self.symbol(span);
            let value = self.value(span).ok().filter(|&value| value != Value::Name(name));
            let is_wanted = |binding: &_| values.len() < MOST_VALUES && !values.contains(binding);
            values.extend(value.map(|value| (name, value)).filter(is_wanted));
        }
        Cause { span, verdict, values }
    }

    fn explained(&self, Cause { verdict, values, .. }: &Cause) -> String {
        let binding =
            |&(name, value): &(Symbol, Value)| format!("`{}` is {}", self.draft.names.name(name), self.shown(value));
        match values[..] {
            [] => (*verdict).to_owned(),
            _ => format!("{verdict}, where {}", words::list(values.iter().map(binding), "and")),
        }
    }
}
