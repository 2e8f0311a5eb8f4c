//! The `.mpst` language: its syntax tree, parser and formatter. The grammar is in `grammar/mpst.ebnf`.
//!
//! Global types and processes have one shape of tree. A name in the tree is the span that spells it.

mod advice;
mod claim_slips;
mod claim_tokens;
mod claims;
mod condition_tokens;
mod context;
mod expressions;
mod factoring;
mod format;
mod mentions;
mod misspellings;
mod names;
mod parser;
mod slips;
mod steps;
mod token;
mod waiting_slips;
mod writing;

pub(crate) use claims::{Form, Pattern, PatternKind, Property, Steps};
pub(crate) use context::tokenize;
pub(crate) use factoring::factored;
pub(crate) use format::{Spelling, format};
pub(crate) use mentions::{Mention, Named, Texts, Usage, Vocabulary, Word, mentions, stems};
pub(crate) use names::{name_of, sort_text, spell, spell_label, spell_sort};
pub(crate) use parser::{imports, parse};
pub(crate) use slips::as_par;
pub(crate) use steps::{WrittenStep, split_steps};
pub(crate) use token::{PRIMES_AND_SUBSCRIPTS, Token, block_comment};
pub(crate) use writing::Writing;

use crate::diagnostic::{Phase, Span};
use crate::limit::deeper;
use crate::syntax::parsing::Lexeme;

#[derive(Debug)]
pub(crate) struct Declaration {
    /// Of an import, the path.
    pub name: Span,
    pub parameters: Box<[Span]>,
    pub span: Span,
    pub body: Body,
    /// Whether the parser had to skip or guess some of it.
    pub is_damaged: bool,
}

#[derive(Debug)]
pub(crate) enum Body {
    Import,
    Option {
        value: Span,
        /// The names that the value lists; none if it is a number.
        names: Box<[Name]>,
    },
    Const(Expression),
    Global(Term),
    Process {
        /// The type and the participant of `: G @ r`.
        role: Option<(Span, Name)>,
        term: Term,
    },
    Network {
        declared_type: Option<Span>,
        members: Vec<Member>,
    },
    Claim {
        /// `None` is a slip, which only lowering can mend.
        subject: Option<Span>,
        property: Box<Property>,
    },
    /// Only the keyword and the name could be read.
    Broken(Token),
}

#[derive(Debug)]
pub(crate) enum Member {
    /// `name[ process ]`.
    One(Name, Term),
    /// `for i in a..b { members }`.
    Family(Box<Range>, Vec<Member>),
}

/// Sequences joined by `||`, `+` or `(+)`. It is empty where a syntax error was skipped.
pub(crate) type Term = Box<[Sequence]>;

/// Steps joined by `;`. They lie in a row, so a long protocol makes no deep tree.
#[derive(Debug)]
pub(crate) struct Sequence {
    /// The operator before it, unless it is the first of its term.
    pub operator: Option<(Token, Span)>,
    pub steps: Box<[Step]>,
}

#[derive(Debug)]
pub(crate) struct Step {
    /// The variables of the `rec`s before it.
    pub binders: Box<[Span]>,
    pub kind: StepKind,
    /// Without the binders.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum StepKind {
    /// `p -> q : ...`, a half of that, `q!...`, `p?...`, `@...` or `p@...`; a lone message is one arm.
    Exchange {
        head: Head,
        /// The receivers after the first, as in `p -> q, r : a`.
        others: Box<[Name]>,
        arms: Box<[Arm]>,
    },
    Jump(Target),
    /// `do G(x, y)`.
    Call(Target),
    End,
    Group(Term),
    /// `{ P, Q }`: a choice among whatever the branches start with.
    Open(Box<[Term]>),
    /// `par { P, Q }`.
    Par(Box<[Term]>),
    /// `for`, `any` or `par` over a range.
    Family(Token, Box<Range>, Term),
    /// `if c { P } else if d { Q } else { R }`.
    If(Box<[Side]>),
    /// `when c: P`, which is the whole of a branch in braces or of the body of an `any`.
    When(Box<Condition>, Term),
    /// A syntax error was skipped here.
    Skipped,
}

#[derive(Debug)]
pub(crate) struct Side {
    /// `None` for the last `else`.
    pub condition: Option<Condition>,
    pub term: Term,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Head<N = Name> {
    Talk {
        sender: N,
        receiver: N,
        phase: Phase,
    },
    Send(N),
    Receive(N),
    /// The `@` of a local action, which in a global type has a participant before it.
    Local(Option<N>),
}

#[derive(Debug)]
pub(crate) struct Arm {
    /// The condition of its `when`.
    pub guard: Option<Box<Condition>>,
    pub label: Name,
    /// The label with its sorts.
    pub message: Span,
    /// The tokens of each sort, without the name of its field.
    pub sorts: Box<[Box<[Lexeme<Token>]>]>,
    /// The name of each field; empty if none has one.
    pub fields: Box<[Option<Span>]>,
    pub then: Option<Term>,
}

/// A participant or a label: `master`, or `cell<i, j + 1>`.
#[derive(Debug)]
pub(crate) struct Name {
    pub span: Span,
    pub indexed: Option<Box<Indexed>>,
}

#[derive(Debug)]
pub(crate) struct Indexed {
    pub stem: Span,
    pub indices: Vec<Index>,
}

#[derive(Debug)]
pub(crate) enum Index {
    Number(Expression),
    /// The `x in 1..5` of `bid<x in 1..5>`. Only a label has these.
    Value(Range),
}

#[derive(Debug)]
pub(crate) struct Target {
    pub name: Span,
    pub arguments: Box<[Argument]>,
}

#[derive(Debug)]
pub(crate) enum Argument {
    /// A lone name may also stand for a number.
    Name(Name),
    Number(Expression),
}

/// `for i in a..b`, or the same with `any` or `par`, or with no keyword in a label.
#[derive(Debug)]
pub(crate) struct Range {
    pub variable: Span,
    pub bounds: [Expression; 2],
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Expression {
    /// Its numbers, names and operators, each operator after its operands, so that a long sum makes no deep tree.
    pub postfix: Vec<Lexeme<Token>>,
    /// What each `count` among those counts. Only a claim has these.
    pub counts: Vec<Steps>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Condition {
    pub kind: ConditionKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ConditionKind {
    /// One of `= != < <= > >=`. A lone name on either side may stand for a name.
    Comparison(Token, [Expression; 2]),
    Not(Box<Condition>),
    /// Two or more, joined by `and`, by `or` or by `implies`, which groups to the right. Only parentheses make a deep tree.
    Joined(Token, Vec<Condition>),
    /// A bare pattern, in a claim.
    Happened(Box<Pattern>),
    /// `all` or `any` over a range, in a claim.
    Quantified(Token, Box<Range>, Box<Condition>),
}

impl Condition {
    /// The sides of its comparisons, from left to right.
    pub fn expressions(&self) -> Vec<&Expression> {
        let sides = self.atoms().into_iter().filter_map(|atom| match atom {
            ConditionKind::Comparison(_, sides) => Some(sides),
            _ => None,
        });
        sides.flatten().collect()
    }

    /// Its comparisons and bare patterns, from left to right.
    fn atoms(&self) -> Vec<&ConditionKind> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(condition) = pending.pop() {
            match &condition.kind {
                ConditionKind::Comparison(..) | ConditionKind::Happened(_) => found.push(&condition.kind),
                ConditionKind::Not(inner) | ConditionKind::Quantified(_, _, inner) => pending.push(inner),
                ConditionKind::Joined(_, parts) => pending.extend(parts.iter().rev()),
            }
        }
        found
    }
}

impl Expression {
    /// The constants, parameters and indices in it.
    pub fn names(&self) -> impl Iterator<Item = Span> {
        self.postfix.iter().filter(|lexeme| lexeme.0 == Token::Name).map(|lexeme| lexeme.1)
    }
}

impl Declaration {
    /// Its body, or the processes of its members.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.body {
            Body::Global(term) | Body::Process { term, .. } => vec![term],
            Body::Network { members, .. } => Member::flattened(members).into_iter().map(|member| member.1).collect(),
            _ => Vec::new(),
        }
    }

    /// Its parameters, and those of its participants that have indices.
    pub fn variable_peers(&self) -> Vec<Span> {
        let mut spans = self.parameters.to_vec();
        for step in self.terms().into_iter().flat_map(|term| all_steps(term)) {
            if let StepKind::Exchange { head, .. } = &step.kind {
                spans.extend(head.names().filter(|name| name.indexed.is_some()).map(|name| name.span));
            }
        }
        spans
    }
}

impl Member {
    /// The names and processes of `members` as they are written, those in families too.
    pub fn flattened(members: &[Member]) -> Vec<(&Name, &Term)> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(members.iter().rev()));
        while let Some(member) = pending.pop() {
            match member {
                Member::One(name, process) => found.push((name, process)),
                Member::Family(_, inner) => pending.extend(inner.iter().rev()),
            }
        }
        found
    }
}

impl Sequence {
    /// With the binders of its first step left out.
    pub fn span(&self) -> Span {
        span_of(&self.steps)
    }
}

pub(crate) fn span_of(steps: &[Step]) -> Span {
    steps.first().zip(steps.last()).map_or(Span::NOWHERE, |(first, last)| first.span.to(last.span))
}

impl Step {
    /// The sides of `{ G || H }`, which is a slip.
    pub fn sides_in_braces(&self) -> Option<&[Sequence]> {
        let StepKind::Open(branches) = &self.kind else { return None };
        let [only] = &branches[..] else { return None };
        matches!(only.get(1)?.operator, Some((Token::Parallel, _))).then_some(only)
    }

    /// Whether it is a message without braces that has values, which then hold for the steps after it.
    pub fn binds_values(&self) -> bool {
        let StepKind::Exchange { arms, .. } = &self.kind else { return false };
        arms[0].message.end == self.span.end && arms[0].label.has_values()
    }

    /// The terms that lie directly in it.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let (arms, terms): (&[Arm], &[Term]) = match &self.kind {
            StepKind::Exchange { arms, .. } => (arms, &[]),
            StepKind::Open(terms) | StepKind::Par(terms) => (&[], terms),
            StepKind::Group(term) | StepKind::Family(_, _, term) | StepKind::When(_, term) => {
                (&[], std::slice::from_ref(term))
            }
            StepKind::If(_) | StepKind::Jump(_) | StepKind::Call(_) | StepKind::End | StepKind::Skipped => (&[], &[]),
        };
        let sides: &[Side] = if let StepKind::If(sides) = &self.kind { sides } else { &[] };
        arms.iter().filter_map(|arm| arm.then.as_ref()).chain(terms).chain(sides.iter().map(|side| &side.term))
    }
}

/// Visits `term`, and then the terms in it at any depth.
pub(crate) fn each_term<'t>(term: &'t [Sequence], visit: &mut impl FnMut(&'t [Sequence])) {
    visit(term);
    for inner in term.iter().flat_map(|sequence| &sequence.steps).flat_map(Step::terms) {
        deeper(|| each_term(inner, visit));
    }
}

/// The steps of `term` at any depth.
pub(crate) fn all_steps(term: &[Sequence]) -> Vec<&Step> {
    let mut steps = Vec::new();
    each_term(term, &mut |term| steps.extend(term.iter().flat_map(|sequence| &sequence.steps)));
    steps
}

impl<N> Head<N> {
    /// The sender and the receiver, the peer, or who acts alone.
    pub fn names(&self) -> impl Iterator<Item = &N> {
        let (first, second) = match self {
            Head::Talk { sender, receiver, .. } => (Some(sender), Some(receiver)),
            Head::Send(peer) | Head::Receive(peer) => (Some(peer), None),
            Head::Local(actor) => (actor.as_ref(), None),
        };
        first.into_iter().chain(second)
    }
}

impl Name {
    pub fn plain(span: Span) -> Name {
        Name { span, indexed: None }
    }

    /// The name without its indices.
    pub fn stem(&self) -> Span {
        self.indexed.as_ref().map_or(self.span, |indexed| indexed.stem)
    }

    pub fn indices(&self) -> &[Index] {
        self.indexed.as_ref().map_or(&[], |indexed| &indexed.indices)
    }

    pub fn has_values(&self) -> bool {
        self.indices().iter().any(|index| matches!(index, Index::Value(_)))
    }
}
