//! What names and expressions stand for, given the constants, the parameters and the indices.

use std::borrow::Cow;
use std::fmt::Write;

use super::{Lowered, Lowering, Scope};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Span, words};
use crate::limit::deeper;
use crate::session::program::{Sorts, Symbol, Value};
use crate::session::read::draft::ErrorId;
use crate::session::read::malformed::declared_twice;
use crate::session::read::names::unknown_name;
use crate::syntax::mpst::{
    Argument, Body, Declaration, Expression, Index, Name, StepKind, Token, all_steps, name_of, sort_text, spell,
};
use crate::syntax::parsing::{Lexeme, MOST_ERRORS};

#[derive(Clone, Copy)]
pub(super) struct Constant<'a> {
    pub file: &'a SourceFile,
    pub syntax: &'a Declaration,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Unknown,
    BeingEvaluated,
    Known(Lowered<u64>),
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_constant(&mut self, syntax: &'a Declaration) {
        let (name, file) = (self.symbol(syntax.name), self.scope.file);
        let first = self.constants.entry(name).or_insert(Constant { file, syntax, state: State::Unknown }).syntax.name;
        if first != syntax.name {
            self.draft.report(declared_twice(file.slice(syntax.name), syntax.name, first));
        }
    }

    /// `settings` are the values that some constants have instead of their own.
    pub(super) fn evaluate_constants(&mut self, settings: &[(String, u64)]) {
        for (name, value) in settings {
            match self.constants.get_mut(&self.draft.names.intern(&name_of(name))) {
                Some(constant) => constant.state = State::Known(Ok(*value)),
                None => {
                    let known = self.constants.keys().map(|&known| self.draft.names.text(known));
                    self.draft.report(nothing_to_set(name, known));
                }
            }
        }
        let mut names: Vec<_> = self.constants.iter().map(|(&name, constant)| (constant.syntax.name, name)).collect();
        names.sort_unstable();
        for (span, name) in names {
            _ = self.constant(name, span);
        }
    }

    /// The value of the constant `name`, which is written at `span`, if there is such a constant.
    fn constant(&mut self, name: Symbol, span: Span) -> Option<Lowered<u64>> {
        let constant = self.constants.get_mut(&name)?;
        let Constant { file, syntax, state } = *constant;
        let value = match (state, &syntax.body) {
            (State::Known(value), _) => return Some(value),
            (State::BeingEvaluated, _) => {
                let message = format!("the constant `{}` depends on itself", self.draft.names.name(name));
                Err(self.fail(Diagnostic::error(Code::Unguarded, message).label(span, "it is needed here")))
            }
            (State::Unknown, Body::Const(expression)) => {
                constant.state = State::BeingEvaluated;
                let outer = std::mem::replace(&mut self.scope, Scope::outside(file));
                let value = deeper(|| self.natural(expression));
                self.scope = outer;
                value
            }
            (State::Unknown, _) => Err(self.draft.last_error()),
        };
        self.constants.insert(name, Constant { file, syntax, state: State::Known(value) });
        Some(value)
    }

    /// The name that is spelt at `span`.
    pub(super) fn symbol(&mut self, span: Span) -> Symbol {
        let file = self.scope.file;
        let spelt = &file.text.as_bytes()[file.range(span)];
        let mut intern = || self.draft.names.intern(&name_of(file.slice(span)));
        if spelt.len() > 7 {
            return intern();
        }
        let packed = spelt.iter().fold(1, |packed, &byte| packed << 8 | u64::from(byte));
        *self.short_names.entry(packed).or_insert_with(intern)
    }

    /// [`Lowering::symbol`], or what that stands for if it is a parameter or an index.
    pub(super) fn substituted(&mut self, span: Span) -> Symbol {
        let name = self.symbol(span);
        match self.scope.variables.get(&name) {
            None => name,
            Some(&Value::Name(other)) => other,
            Some(Value::Number(number)) => self.draft.names.intern(&number.to_string()),
        }
    }

    /// A participant or a label. `cell<1, 2>` is `cell1_2`.
    pub(super) fn name(&mut self, name: &Name) -> Lowered<Symbol> {
        let stem = self.substituted(name.stem());
        if name.indexed.is_none() {
            return Ok(stem);
        }
        let numbers = name.indices().iter().map(|index| match index {
            Index::Number(expression) => self.natural(expression),
            Index::Value(_) => unreachable!("only a label has values, and `each_label` lowers those"),
        });
        let numbers = numbers.collect::<Lowered<Vec<_>>>()?;
        self.member(stem, &numbers)
    }

    /// The name that `stem` has with these indices.
    pub(super) fn member(&mut self, stem: Symbol, indices: &[u64]) -> Lowered<Symbol> {
        let mut text = self.draft.names.text(stem).to_owned();
        for (place, index) in indices.iter().enumerate() {
            _ = write!(text, "{}{index}", if place == 0 { "" } else { "_" });
        }
        self.count_bytes(text.len())?;
        Ok(self.draft.names.intern(&text))
    }

    /// [`Lowering::name`], with a warning if that is a number: a constant may have been passed for its namesake.
    pub(super) fn participant(&mut self, name: &Name) -> Lowered<Symbol> {
        if name.indexed.is_none()
            && !self.scope.variables.is_empty()
            && let variable = self.symbol(name.span)
            && let Some(&Value::Number(number)) = self.scope.variables.get(&variable)
        {
            self.warn(name.span, |draft| {
                let spelt = draft.names.name(variable);
                Diagnostic::warning(Code::UnknownName, format!("this participant is the number {number}"))
                    .label(name.span, format!("`{spelt}` stands for a number"))
                    .help(format!(
                        "write `p<{spelt}>`; or, if a constant was passed in place of a participant, rename it"
                    ))
            });
        }
        self.name(name)
    }

    /// In the arguments of a sort, a constant stands for its value too.
    pub(super) fn sorts(&mut self, sorts: &[Box<[Lexeme<Token>]>]) -> Lowered<Sorts> {
        let mut lowered = Vec::new();
        for lexemes in sorts {
            lowered.push(match **lexemes {
                [(_, only)] => self.substituted(only),
                _ => {
                    let text = sort_text(lexemes, |span| {
                        Cow::Owned(match self.value(span) {
                            Ok(Value::Number(number)) if span != lexemes[0].1 => number.to_string(),
                            _ => {
                                let name = self.substituted(span);
                                self.draft.names.text(name).to_owned()
                            }
                        })
                    });
                    self.count_bytes(text.len())?;
                    self.draft.names.intern(&text)
                }
            });
        }
        Ok(self.draft.names.intern_sorts(&lowered))
    }

    pub(super) fn argument(&mut self, argument: &Argument) -> Lowered<Value> {
        match argument {
            Argument::Name(Name { span, indexed: None }) => self.value(*span),
            Argument::Name(name) => self.name(name).map(Value::Name),
            Argument::Number(expression) => match expression.postfix[..] {
                // The label `007` is not `7`.
                [(_, span)] if matches!(self.scope.file.slice(span).as_bytes(), [b'0', _, ..]) => {
                    Ok(Value::Name(self.symbol(span)))
                }
                _ => self.natural(expression).map(Value::Number),
            },
        }
    }

    /// The name that `expression` stands for, if it is no number.
    pub(super) fn lone_name(&mut self, expression: &Expression) -> Lowered<Option<Symbol>> {
        let [(Token::Name, span)] = expression.postfix[..] else { return Ok(None) };
        self.refuse_if_damaged(expression)?;
        Ok(if let Value::Name(name) = self.value(span)? { Some(name) } else { None })
    }

    /// As a message shows it.
    pub(super) fn shown(&self, value: Value) -> String {
        match value {
            Value::Name(name) => format!("`{}`", words::shorten(&self.draft.names.name(name))),
            Value::Number(number) => words::number(number),
        }
    }

    /// The variable, else the constant, else the name that is spelt at `span`.
    pub(super) fn value(&mut self, span: Span) -> Lowered<Value> {
        let name = self.symbol(span);
        match self.scope.variables.get(&name) {
            Some(&value) => Ok(value),
            None => self.constant(name, span).map_or(Ok(Value::Name(name)), |value| value.map(Value::Number)),
        }
    }

    pub(super) fn natural(&mut self, expression: &Expression) -> Lowered<u64> {
        let value = self.evaluate(expression)?;
        self.as_natural(value, expression.span)
    }

    pub(super) fn as_natural(&mut self, value: i128, span: Span) -> Lowered<u64> {
        u64::try_from(value)
            .map_err(|_| self.bad_number(span, &format!("{value} is no natural number"), "this is negative"))
    }

    /// What lies between may be negative, so that `(i - 1) % n` goes round a ring and `0..n - 1` can be empty.
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Lowered<i128> {
        self.refuse_if_damaged(expression)?;
        let mut stack = Vec::new();
        for &(token, span) in &expression.postfix {
            let value = match token {
                Token::Name | Token::Number | Token::Zero => self.leaf((token, span), expression)?,
                _ => {
                    let [right, left] = [(); 2].map(|()| stack.pop().expect("an operator has two operands"));
                    self.apply(token, [left, right], expression)?
                }
            };
            stack.push(value);
        }
        Ok(stack.pop().expect("an expression has a value"))
    }

    /// The value of a name or a number in `expression`.
    pub(super) fn leaf(&mut self, (token, span): Lexeme<Token>, expression: &Expression) -> Lowered<i128> {
        match token {
            Token::Name => self.operand(span).map(i128::from),
            _ => self.within_bounds(self.scope.file.slice(span).parse().ok(), expression),
        }
    }

    /// The result of an `operator` of `expression`.
    pub(super) fn apply(
        &mut self,
        operator: Token,
        [left, right]: [i128; 2],
        expression: &Expression,
    ) -> Lowered<i128> {
        let value = match operator {
            Token::Plus => left.checked_add(right),
            Token::Minus => left.checked_sub(right),
            Token::Times => left.checked_mul(right),
            _ if right == 0 => return Err(self.bad_number(expression.span, "division by zero", "this divides by 0")),
            Token::Divide => left.checked_div_euclid(right),
            _ => left.checked_rem_euclid(right),
        };
        self.within_bounds(value, expression)
    }

    fn within_bounds(&mut self, value: Option<i128>, expression: &Expression) -> Lowered<i128> {
        let too_large = || self.bad_number(expression.span, "a number must be below 2^64", "this is too large");
        value.filter(|value| value.unsigned_abs() <= u64::MAX.into()).ok_or_else(too_large)
    }

    /// What did not parse may have been meant to keep a number within bounds.
    fn refuse_if_damaged(&mut self, expression: &Expression) -> Lowered<()> {
        match self.protocols.get(self.scope.protocol as usize).map(|protocol| protocol.syntax) {
            Some(syntax) if syntax.is_damaged && syntax.span.touches(expression.span) => Err(self.draft.last_error()),
            _ => Ok(()),
        }
    }

    fn operand(&mut self, span: Span) -> Lowered<u64> {
        let (name, value) = (self.symbol(span), self.value(span)?);
        let names = &self.draft.names;
        let error = match value {
            Value::Number(number) => return Ok(number),
            Value::Name(other) if self.scope.variables.contains_key(&name) => {
                let message =
                    format!("`{}` stands for the name `{}`, not for a number", names.name(name), names.name(other));
                Diagnostic::error(Code::UnknownName, message).label(span, "expected a number")
            }
            Value::Name(_) => {
                self.unknown_names += 1;
                let known = self.scope.variables.keys().chain(self.constants.keys());
                let known = known.take_while(|_| self.unknown_names <= MOST_ERRORS).map(|&known| names.text(known));
                let spelt = names.name(name);
                let error = unknown_name("constant, parameter or index", &spelt, span)
                    .help(format!("declare it with `const {spelt} = 3`, or let a `for {spelt} in 1..n` range over it"))
                    .suggest(names.text(name), known);
                if self.unknown_names <= MOST_ERRORS { self.with_namesake(error, span) } else { error }
            }
        };
        Err(self.fail(error))
    }

    /// Adds to `error` an earlier value or field that is spelt like the unknown name at `span`.
    fn with_namesake(&self, error: Diagnostic, span: Span) -> Diagnostic {
        let (file, protocol) = (self.scope.file, self.protocols.get(self.scope.protocol as usize));
        let terms =
            protocol.filter(|protocol| protocol.syntax.span.touches(span)).map(|protocol| protocol.syntax.terms());
        let (spelt, steps) = (file.slice(span), terms.into_iter().flatten().flat_map(|term| all_steps(term)));
        let is_namesake = |other: Span| other.start < span.start && file.slice(other) == spelt;
        for step in steps {
            let StepKind::Exchange { arms, .. } = &step.kind else { continue };
            for arm in arms {
                for index in arm.label.indices() {
                    if let Index::Value(range) = index
                        && is_namesake(range.variable)
                    {
                        return error
                            .label(range.span, "this holds only to the end of its own branch or sequence")
                            .help("move what needs the value to just after the message");
                    }
                }
                if let Some(&field) = arm.fields.iter().flatten().find(|&&field| is_namesake(field)) {
                    let label = file.slice(arm.label.stem());
                    return error
                        .label(field, "this only names a field, whose content is not followed")
                        .help(format!("a value that matters is part of the label, as in `{label}<{spelt} in 1..5>`"));
                }
            }
        }
        error
    }

    fn bad_number(&mut self, span: Span, message: &str, label: &str) -> ErrorId {
        self.fail(Diagnostic::error(Code::Syntax, message).label(span, label))
    }
}

pub(super) fn nothing_to_set<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> Diagnostic {
    let spelt = spell(&name_of(name)).into_owned();
    Diagnostic::error(Code::UnknownName, format!("there is no constant `{spelt}` to set"))
        .help(format!("declare it with `const {spelt} = 3`"))
        .suggest(name, known)
}
