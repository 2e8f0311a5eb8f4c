//! Jumps and calls: what they lead to, and the copies of declarations that they need.

use super::{Lowered, Lowering, Protocol};
use crate::diagnostic::{Code, Diagnostic, Fix, Span, words};
use crate::item::Kind;
use crate::session::program::{self, Call, NodeId, Symbol, Title};
use crate::session::read::calls::{Instance, Pending, arity_error};
use crate::session::read::interleave::{Par, Parts};
use crate::session::read::names::unknown_name;
use crate::syntax::mpst::{Body, Declaration, Target};
use crate::syntax::parsing::MOST_ERRORS;

/// Keeping track of one copy costs as much as this many steps.
const STEPS_PER_COPY: usize = 4;

/// The declaration that a name leads to.
struct Callee {
    name: Symbol,
    span: Span,
    kind: Kind,
    /// Its index among the protocols, unless it is from a file in another language.
    written: Option<u32>,
    /// Its index among the draft's declarations, unless it has parameters.
    declared: Option<usize>,
}

impl Lowering<'_> {
    /// Makes `node` a jump to the nearest `rec` of that name, or else to the declaration.
    pub(super) fn jump(&mut self, node: NodeId, target: &Target, span: Span) -> Lowered<()> {
        self.count_text(span)?;
        let name = self.symbol(target.name);
        let binder = if target.arguments.is_empty() { self.binders.jump_to(name) } else { None };
        if binder.is_none()
            && let Some(error) = self.forgotten_at(target, span)
        {
            return Err(error);
        }
        if let Some((par, outside)) = self.scope.part
            && binder.is_none_or(|(index, _)| index < outside)
        {
            let error = Diagnostic::error(Code::BadChoice, "no jump can leave a part of `par`")
                .label(span, "this would not come back")
                .label(par, "what follows this waits for all its parts");
            if binder.is_some() {
                return Err(self.fail(error.help("move the jump behind the `par`, or the `rec` into the part")));
            }
            self.callee(target.name, self.own_kind())?;
            let call = format!("do {}", self.scope.file.slice(target.name));
            let fix = Fix { title: format!("call it with `{call}`"), edits: vec![(target.name, call)] };
            return Err(self.fail(error.fix(fix)));
        }
        match binder {
            Some((_, start)) => self.draft.jump(node, start, span),
            None => self.call(node, target, span, self.scope.returns_to)?,
        }
        Ok(())
    }

    /// Makes `node` the declaration `target`, going on with `next` where that runs off its end.
    pub(super) fn call(&mut self, node: NodeId, target: &Target, span: Span, next: NodeId) -> Lowered<()> {
        self.count_text(span)?;
        self.refused_calls.get(&span).map_or(Ok(()), |&error| Err(error))?;
        let callee = self.callee(target.name, self.own_kind())?;
        self.check_arity(&callee, target.arguments.len(), span)?;
        let root = callee.declared.and_then(|index| self.draft.declarations[index].definition.root());
        let entry = match (callee.written, root) {
            (_, Some(root)) if next == NodeId::END => root,
            (Some(protocol), _) => {
                let arguments =
                    target.arguments.iter().map(|argument| self.argument(argument)).collect::<Lowered<_>>()?;
                self.copies.entry(Instance { protocol, arguments, next }, self.origin(span), self.draft)
            }
            (None, _) => {
                let parts = vec![(root.expect("a global type has a root"), span)];
                self.draft.end_of_part();
                self.draft.par(node, Par { parts, next, origin: self.origin(span), kind: Parts::Foreign });
                return Ok(());
            }
        };
        self.draft.jump(node, entry, span);
        Ok(())
    }

    /// Lowers the copies that have been asked for.
    pub(super) fn make_copies(&mut self) {
        while let Some(Pending { instance, entry, caller }) = self.copies.take_pending() {
            let Protocol { syntax, name, declared, .. } = self.protocols[instance.protocol as usize];
            if let Some(index) = declared {
                self.draft.declarations[index].is_called = true;
            }
            self.enter(instance.protocol);
            let parameters = syntax.parameters.iter().map(|&span| self.symbol(span));
            let bindings: Vec<_> = parameters.zip(instance.arguments.iter().copied()).collect();
            self.scope.variables.extend(bindings.iter().copied());
            let call = Call { span: caller.span, protocol: Some(name), bindings, caller: caller.call };
            (self.scope.call, self.scope.returns_to) = (Some(self.draft.names.add_call(call)), instance.next);
            self.draft.titles.push((entry, Title { name, call: self.scope.call }));
            match self.count_steps(STEPS_PER_COPY) {
                Ok(()) if syntax.is_damaged => self.draft.broken(entry),
                Ok(()) => self.body(entry, syntax, instance.next),
                Err(error) => {
                    self.draft.refuse(entry, error);
                    self.copies.give_up(error, self.draft);
                }
            }
        }
    }

    /// The index in the draft of the type that a network or a role names at `span`.
    pub(super) fn declared_type(&mut self, span: Span) -> Lowered<usize> {
        let callee = self.callee(span, Kind::Global)?;
        callee.declared.ok_or_else(|| {
            let name = self.draft.names.name(callee.name);
            let error =
                Diagnostic::error(Code::UnknownName, format!("`{name}` has parameters, so it is no type by itself"))
                    .label(span, "expected a type without parameters")
                    .help(format!("give them values in a declaration of its own, as in `global Whole = {name}(...)`"));
            self.fail(error)
        })
    }

    fn own_kind(&self) -> Kind {
        if self.scope.is_global { Kind::Global } else { Kind::Process }
    }

    /// The declaration of that `kind` which `span` names, itself or through a parameter.
    fn callee(&mut self, span: Span, kind: Kind) -> Lowered<Callee> {
        let name = self.substituted(span);
        let found = match self.protocols_by_name.get(&name) {
            Some(&index) => {
                let protocol = &mut self.protocols[index as usize];
                protocol.is_used |= index != self.scope.protocol;
                let Protocol { syntax, kind, declared, .. } = *protocol;
                Some(Callee { name, span: syntax.name, kind, written: Some(index), declared })
            }
            None => self.draft.declared(name).map(|index| {
                let program::Declaration { span, ref definition, .. } = self.draft.declarations[index];
                Callee { name, span, kind: definition.kind(), written: None, declared: Some(index) }
            }),
        };
        let noun = if kind == Kind::Global { "global type" } else { "process" };
        let error = match found {
            Some(callee) if callee.kind == kind => return Ok(callee),
            Some(other) => {
                Diagnostic::error(Code::UnknownName, format!("`{}` is not a {noun}", self.draft.names.name(name)))
                    .label(span, format!("expected a {noun}"))
                    .label(other.span, format!("it is declared with `{}`", other.kind))
            }
            None => self.unknown(name, span, (kind, noun)),
        };
        Err(self.fail(error))
    }

    fn unknown(&mut self, name: Symbol, span: Span, (kind, noun): (Kind, &str)) -> Diagnostic {
        let (names, spelt) = (&self.draft.names, self.draft.names.name(name));
        if self.binders.is_bound(name) {
            return Diagnostic::error(Code::UnknownName, format!("`{spelt}` is a `rec`, not a {noun}"))
                .label(span, format!("expected a {noun}"))
                .help(format!("jump to it with its name alone: `{spelt}`"));
        }
        // Later errors are not shown, so they need no suggestion.
        self.unknown_names += 1;
        let declared = self.draft.declarations.iter().map(|declared| (declared.name, declared.definition.kind()));
        let declared = declared.chain(self.protocols.iter().map(|protocol| (protocol.name, protocol.kind)));
        let known = self.binders.names().map(|&binder| (binder, kind)).chain(declared);
        let known = known.take_while(|_| self.unknown_names <= MOST_ERRORS).filter(|entry| entry.1 == kind);
        let or_rec = if self.binders.len() == 0 { "" } else { " or enclosing `rec`" };
        let help =
            format!("declare it with `{kind} {spelt} = ...`, or bring in its file with `import` or `--with FILE`");
        unknown_name(&format!("{noun}{or_rec}"), &spelt, span)
            .help(help)
            .suggest(names.text(name), known.map(|entry| names.text(entry.0)).chain(["end"]))
    }

    fn check_arity(&mut self, callee: &Callee, given: usize, span: Span) -> Lowered<()> {
        let wanted = match callee.written.map(|index| self.protocols[index as usize].syntax) {
            Some(Declaration { body: Body::Broken(_), .. }) => return Ok(()),
            syntax => syntax.map_or(0, |syntax| syntax.parameters.len()),
        };
        if wanted == given {
            return Ok(());
        }
        let error = arity_error(&self.draft.names.name(callee.name), "argument", wanted, given, span);
        Err(self.fail(error.label(callee.span, format!("declared here, with {}", words::count(wanted, "parameter")))))
    }
}
