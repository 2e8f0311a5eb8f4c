//! Walks one declaration, and knows which `rec`s and variables are in scope.

use rustc_hash::FxHashMap;

use super::{Found, Kind, Mention, Named, Use};
use crate::diagnostic::{SourceFile, Span};
use crate::limit::deeper;
use crate::syntax::mpst::{
    Argument, Body, Condition, ConditionKind, Declaration, Expression, Form, Head, Index, Member, Name, Pattern,
    PatternKind, Property, Range, Sequence, Step, StepKind, Steps, Target, Token, name_of,
};

pub(super) fn add_mentions(file: &SourceFile, declaration: &Declaration, found: &mut Found) {
    let (scope, bound) = Default::default();
    Walk { file, found, within: declaration.span, scope, bound }.declaration(declaration);
}

struct Walk<'a> {
    file: &'a SourceFile,
    found: &'a mut Found,
    within: Span,
    /// What is in scope, each with the binder that it hides. A `rec` is told from a variable by `true`.
    scope: Vec<((String, bool), Option<Span>)>,
    bound: FxHashMap<(String, bool), Span>,
}

impl Walk<'_> {
    fn declaration(&mut self, Declaration { name, parameters, body, .. }: &Declaration) {
        match body {
            Body::Option { names, .. } if self.text(*name) == "idle" => {
                return self
                    .without_wildcards(|walk| names.iter().for_each(|name| walk.name(name, Kind::Participant, false)));
            }
            Body::Import | Body::Option { .. } | Body::Broken(Token::Option | Token::Import) => return,
            Body::Const(_) | Body::Broken(Token::Const) => self.add(Named::Constant, *name, true),
            _ => self.add(Named::Declaration, *name, true),
        }
        self.found.parameters.insert(self.text(*name), parameters.clone());
        for &parameter in parameters {
            self.bind(parameter, false);
        }
        match body {
            Body::Const(value) => self.expression(value),
            Body::Global(term) => self.term(term),
            Body::Process { role, term } => {
                if let Some((global, participant)) = role {
                    self.add(Named::Declaration, *global, false);
                    self.name(participant, Kind::Participant, true);
                }
                self.term(term);
            }
            Body::Network { declared_type, members } => {
                if let Some(span) = *declared_type {
                    self.add(Named::Declaration, span, false);
                }
                self.members(members);
            }
            Body::Claim { subject, property } => {
                subject.iter().for_each(|&subject| self.add(Named::Declaration, subject, false));
                self.without_wildcards(|walk| walk.property(property));
            }
            Body::Import | Body::Option { .. } | Body::Broken(_) => {}
        }
    }

    /// Visits text in which `_` stands for any name or index.
    fn without_wildcards(&mut self, visit: impl FnOnce(&mut Self)) {
        let first = self.found.mentions.len();
        visit(self);
        let added = self.found.mentions.split_off(first);
        self.found.mentions.extend(added.into_iter().filter(|mention| self.file.slice(mention.span) != "_"));
    }

    fn property(&mut self, property: &Property) {
        match &property.form {
            Form::Modal(_, condition) => self.claimed(condition),
            Form::Needs(steps, condition) => {
                self.steps(steps);
                self.claimed(condition);
            }
            Form::LeadsTo(steps, goal) => [steps, goal].into_iter().for_each(|steps| self.steps(steps)),
            Form::For(range, inner) => self.over(range, |walk| deeper(|| walk.property(inner))),
        }
    }

    /// The condition of a claim, which compares only numbers.
    fn claimed(&mut self, condition: &Condition) {
        match &condition.kind {
            ConditionKind::Comparison(_, sides) => sides.iter().for_each(|side| self.expression(side)),
            ConditionKind::Happened(pattern) => self.pattern(pattern),
            ConditionKind::Not(inner) => deeper(|| self.claimed(inner)),
            ConditionKind::Joined(_, parts) => parts.iter().for_each(|part| deeper(|| self.claimed(part))),
            ConditionKind::Quantified(_, range, inner) => self.over(range, |walk| deeper(|| walk.claimed(inner))),
        }
    }

    fn steps(&mut self, steps: &Steps) {
        steps.patterns.iter().for_each(|pattern| self.pattern(pattern));
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match &pattern.kind {
            PatternKind::Action(head, label) => {
                head.names().for_each(|participant| self.name(participant, Kind::Participant, false));
                self.name(label, label_kind(head), false);
            }
            PatternKind::Crash(participant) => self.name(participant, Kind::Participant, false),
        }
    }

    fn members(&mut self, members: &[Member]) {
        for member in members {
            match member {
                Member::One(name, process) => {
                    self.name(name, Kind::Participant, true);
                    self.term(process);
                }
                Member::Family(range, inner) => self.over(range, |walk| deeper(|| walk.members(inner))),
            }
        }
    }

    fn term(&mut self, term: &[Sequence]) {
        let size = self.scope.len();
        for sequence in term {
            // A `rec` reaches over `+` and `(+)`, but not over `||`.
            if matches!(sequence.operator, Some((Token::Parallel, _))) {
                self.close_scope(size);
            }
            // The values that are bound before a `rec` reach as far as it does. Later ones end with their sequence.
            let mut reaching = self.scope.len();
            for step in &sequence.steps {
                for &binder in &step.binders {
                    self.bind(binder, true);
                    reaching = self.scope.len();
                }
                deeper(|| self.step(step));
            }
            self.close_scope(reaching);
        }
        self.close_scope(size);
    }

    fn step(&mut self, step: &Step) {
        match &step.kind {
            StepKind::Exchange { head, others, arms } => {
                for participant in head.names().chain(others) {
                    self.name(participant, Kind::Participant, false);
                }
                for arm in arms {
                    let size = self.scope.len();
                    arm.guard.iter().for_each(|guard| self.condition(guard));
                    self.name(&arm.label, label_kind(head), false);
                    for (place, &(token, span)) in arm.sorts.iter().flat_map(|sort| sort.iter().enumerate()) {
                        self.in_sort(token, span, place > 0);
                    }
                    arm.then.iter().for_each(|then| self.term(then));
                    if !step.binds_values() {
                        self.close_scope(size);
                    }
                }
                return;
            }
            StepKind::Family(_, range, body) => return self.over(range, |walk| walk.term(body)),
            StepKind::Jump(target) => self.target(target, target.arguments.is_empty()),
            StepKind::Call(target) => self.target(target, false),
            StepKind::If(sides) => sides.iter().flat_map(|side| &side.condition).for_each(|test| self.condition(test)),
            StepKind::When(guard, _) => self.condition(guard),
            _ => {}
        }
        step.terms().for_each(|inner| self.term(inner));
    }

    fn condition(&mut self, condition: &Condition) {
        for sides in condition.expressions().chunks(2) {
            let lone = |side: &Expression| match side.postfix[..] {
                [(Token::Name, span)] => Some(self.variable_or(Named::Constant, span)),
                _ => None,
            };
            let mentions = [lone(sides[0]), lone(sides[1])];
            for (side, (own, other)) in sides.iter().zip(mentions.iter().zip(mentions.iter().rev())) {
                match (own, other.as_ref().map(|other| &other.named)) {
                    (Some(own @ Mention { named: Named::Constant(_), .. }), Some(&Named::Variable(_, binder))) => {
                        self.found.compared.push((own.clone(), binder));
                    }
                    _ => self.expression(side),
                }
            }
        }
    }

    fn in_sort(&mut self, token: Token, span: Span, is_argument: bool) {
        let mention = self.variable_or(Named::Constant, span);
        match token {
            Token::Name if is_argument && matches!(mention.named, Named::Constant(_)) => {
                self.found.in_sorts.push(mention)
            }
            Token::Name | Token::Stem => self.name(&Name::plain(span), Kind::Sort, false),
            _ => {}
        }
    }

    fn over(&mut self, range: &Range, visit: impl FnOnce(&mut Self)) {
        let size = self.scope.len();
        self.range(range);
        visit(self);
        self.close_scope(size);
    }

    fn range(&mut self, range: &Range) {
        range.bounds.iter().for_each(|bound| self.expression(bound));
        self.bind(range.variable, false);
    }

    /// The values among them stay in scope.
    fn indices(&mut self, name: &Name) {
        for index in name.indices() {
            match index {
                Index::Number(number) => self.expression(number),
                Index::Value(range) => self.range(range),
            }
        }
    }

    fn target(&mut self, Target { name, arguments }: &Target, may_be_loop: bool) {
        match self.bound.get(&(self.text(*name), true)).copied().filter(|_| may_be_loop) {
            Some(binder) => self.add(|name| Named::Loop(name, binder), *name, false),
            None => self.name(&Name::plain(*name), Kind::Declaration, false),
        }
        for (position, argument) in arguments.iter().enumerate() {
            match argument {
                Argument::Number(number) => self.expression(number),
                Argument::Name(passed) => {
                    let mention =
                        Mention { indices: passed.indices().len(), ..self.variable_or(Named::Constant, passed.stem()) };
                    self.found.arguments.push((mention, self.text(*name), position));
                    self.indices(passed);
                }
            }
        }
    }

    fn name(&mut self, name: &Name, kind: Kind, is_definition: bool) {
        let (mention, indices) = (self.variable_or(|name| kind.named(name), name.stem()), name.indices().len());
        match mention.named {
            Named::Variable(_, binder) => {
                self.found.uses.push((binder, Use { kind, indices }));
                self.found.mentions.push(mention);
            }
            _ => self.found.mentions.push(Mention {
                is_definition,
                indices,
                is_local: kind == Kind::LocalLabel,
                ..mention
            }),
        }
        self.indices(name);
    }

    fn expression(&mut self, expression: &Expression) {
        for span in expression.names() {
            let mention = self.variable_or(Named::Constant, span);
            self.found.mentions.push(mention);
        }
        expression.counts.iter().for_each(|steps| self.steps(steps));
    }

    fn variable_or(&self, other: impl FnOnce(String) -> Named, span: Span) -> Mention {
        match self.bound.get(&(self.text(span), false)) {
            Some(&binder) => self.mention(|name| Named::Variable(name, binder), span),
            None => self.mention(other, span),
        }
    }

    fn mention(&self, named: impl FnOnce(String) -> Named, span: Span) -> Mention {
        let (named, within) = (named(self.text(span)), self.within);
        Mention { named, span, is_definition: false, indices: 0, is_local: false, suffix: String::new(), within }
    }

    fn add(&mut self, named: impl FnOnce(String) -> Named, span: Span, is_definition: bool) {
        let mention = Mention { is_definition, ..self.mention(named, span) };
        self.found.mentions.push(mention);
    }

    fn bind(&mut self, binder: Span, is_loop: bool) {
        let named = if is_loop { Named::Loop } else { Named::Variable };
        self.add(|name| named(name, binder), binder, true);
        let key = (self.text(binder), is_loop);
        self.scope.push((key.clone(), self.bound.insert(key, binder)));
    }

    fn close_scope(&mut self, size: usize) {
        for (key, hidden) in self.scope.drain(size..).rev() {
            match hidden {
                Some(binder) => self.bound.insert(key, binder),
                None => self.bound.remove(&key),
            };
        }
    }

    fn text(&self, span: Span) -> String {
        name_of(self.file.slice(span)).into_owned()
    }
}

fn label_kind(head: &Head) -> Kind {
    if matches!(head, Head::Local(_)) { Kind::LocalLabel } else { Kind::Label }
}
