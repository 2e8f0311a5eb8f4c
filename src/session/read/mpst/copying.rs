//! The limit on all copying, and what is blamed when it is met.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowered, Lowering};
use crate::diagnostic::{Diagnostic, Span, words};
use crate::limit::Stopped;
use crate::session::program::{Symbol, Value};
use crate::session::read::calls::too_large;
use crate::session::read::draft::ErrorId;

/// This much text, be it written or a name that is put together, costs as much to copy as one step.
const BYTES_PER_STEP: usize = 32;

/// A parameter that has had fewer values is not said to grow.
const MANY_VALUES: usize = 10;

impl Lowering<'_> {
    /// Counts one step, whose own text is at `span`.
    pub(super) fn count_text(&mut self, span: Span) -> Lowered<()> {
        self.count_bytes(BYTES_PER_STEP + (span.end - span.start) as usize)
    }

    pub(super) fn count_bytes(&mut self, bytes: usize) -> Lowered<()> {
        self.count_steps(bytes / BYTES_PER_STEP)
    }

    /// Only copies count, so a long file never meets the limit.
    pub(super) fn count_steps(&mut self, steps: usize) -> Lowered<()> {
        self.exhausted.map_or(Ok(()), Err)?;
        if self.scope.call.is_none() {
            return Ok(());
        }
        self.copied.add(steps).map_err(|stopped| self.give_up(self.too_many_copies(stopped)))
    }

    /// Counts one further receiver of one message of the step at `span`.
    pub(super) fn count_multicast(&mut self, span: Span) -> Lowered<()> {
        self.exhausted.map_or(Ok(()), Err)?;
        let error = |stopped| too_large(stopped, "a message to several receivers").label(span, "this one");
        self.copied.tick().map_err(|stopped| self.give_up(error(stopped)))
    }

    /// Counts the copies that the range at `span` asks for.
    pub(super) fn count_copies(&mut self, copies: u64, span: Span) -> Lowered<()> {
        self.copied.add(copies.try_into().unwrap_or(usize::MAX)).map_err(|stopped| {
            let label = format!("this asks for {} copies", words::number(copies));
            self.give_up(too_large(stopped, &self.form_at(span)).label(span, label))
        })
    }

    /// Reports `error`, after which nothing more is lowered.
    fn give_up(&mut self, error: Diagnostic) -> ErrorId {
        let error = self.fail(self.growing_parameter().into_iter().fold(error, Diagnostic::note));
        *self.exhausted.insert(error)
    }

    #[cold]
    fn too_many_copies(&self, stopped: Stopped) -> Diagnostic {
        let call = self.draft.names.call(self.scope.call.expect("only copies count"));
        match call.protocol.map(|protocol| self.draft.names.name(protocol)) {
            Some(name) => too_large(stopped, &format!("`{name}`")).note(
                "a declaration is copied for each list of arguments and each place that it returns to; \
                 a recursion ends only if those repeat",
            ),
            None => too_large(stopped, &self.form_at(call.span)),
        }
    }

    /// The keyword of the range at `span`, or for a value the range itself.
    fn form_at(&self, span: Span) -> String {
        let text = self.scope.file.slice(span);
        let keyword = text
            .split(|next: char| !next.is_alphanumeric())
            .next()
            .filter(|word| ["for", "any", "all", "par"].contains(word));
        format!("`{}`", keyword.map_or_else(|| words::shorten(text), str::to_owned))
    }

    /// Names the parameter that has had the most values in the calls that lead here.
    fn growing_parameter(&self) -> Option<String> {
        let names = &self.draft.names;
        let calls = std::iter::successors(self.scope.call.map(|id| names.call(id)), |call| {
            call.caller.map(|id| names.call(id))
        });
        // For each parameter its values, and the last and the first of them.
        let mut histories = FxHashMap::<(Symbol, Symbol), (FxHashSet<Value>, [Value; 2])>::default();
        for (protocol, call) in calls.filter_map(|call| Some((call.protocol?, call))) {
            for &(parameter, value) in &call.bindings {
                let (values, ends) =
                    histories.entry((protocol, parameter)).or_insert_with(|| (FxHashSet::default(), [value; 2]));
                values.insert(value);
                ends[1] = value;
            }
        }
        let many = histories.into_iter().filter(|(_, (values, _))| values.len() >= MANY_VALUES);
        let ((protocol, parameter), (_, [last, first])) =
            many.max_by_key(|(names, (values, _))| (values.len(), *names))?;
        let [protocol, parameter] = [protocol, parameter].map(|name| names.name(name));
        let [first, last] = [first, last].map(|value| self.shown(value));
        Some(format!(
            "the parameter `{parameter}` of `{protocol}` has grown from {first} to {last}; \
             bound it with an `if` or a `when`, or let it go round with `%`"
        ))
    }
}
