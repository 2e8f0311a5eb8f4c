//! The edit that writes once what several branches of a choice begin with: `{ A; B, A; C }` becomes `A; { B, C }`.
//!
//! Both have the same paths, and what follows the braces continues the same ones. A `rec` is never shared, since a jump to
//! it would then offer the other branches too.

use super::slips::with_binders;
use super::{Arm, Body, Sequence, Step, StepKind, Token, each_term, parse, tokenize};
use crate::diagnostic::{Fix, SourceFile, Span};
use crate::graph::group_by;
use crate::limit::deeper;
use crate::syntax::parsing::Lexeme;

/// The steps of a branch, each with its `rec`s. That of `q!{ a; P }` starts with the message `a`.
type Branch = Vec<Span>;

struct Choice {
    /// One that is more than steps in a row counts as one step.
    branches: Vec<Branch>,
    /// The whole of it, if it has braces that one branch would not need.
    braced: Option<Span>,
}

/// The edit for the branch that starts with `message`, and the others that start as it does. `None` if one of them is only
/// a beginning of another, or if a comment would be lost.
pub(crate) fn factored(file: &SourceFile, message: Span) -> Option<Fix> {
    let text = Text { file, lexemes: tokenize(file).0 };
    choices_at(file, message).iter().rev().find_map(|choice| text.edit(choice, message))
}

/// The choices that have `message` in the first step of a branch, the outermost first.
fn choices_at(file: &SourceFile, message: Span) -> Vec<Choice> {
    let spans = |steps: &[Step]| Branch::from_iter(steps.iter().map(|step| with_binders(step, file)));
    let of_term = |term: &[Sequence]| match term {
        [only] => spans(&only.steps),
        _ => {
            Branch::from_iter(term.first().zip(term.last()).map(|(first, last)| spans(&first.steps)[0].to(last.span())))
        }
    };
    let of_arm = |arm: &Arm| [vec![arm.message], arm.then.as_deref().map_or(Vec::new(), of_term)].concat();
    let mut choices = Vec::new();
    let declarations = parse(file, &mut Vec::new());
    for declaration in declarations.iter().filter(|found| found.span.touches(message) && !found.is_damaged) {
        let mut visit = |term: &[Sequence]| {
            let steps = || term.iter().flat_map(|sequence| &sequence.steps);
            // A `rec` reaches over all later summands, so none but one around the whole sum can stay where it is.
            if !matches!(declaration.body, Body::Global(_)) && steps().skip(1).all(|step| step.binders.is_empty()) {
                let branches = term.iter().map(|summand| summand.steps.iter().map(|step| step.span).collect());
                choices.push(Choice { branches: branches.collect(), braced: None });
            }
            choices.extend(steps().filter_map(|step| match &step.kind {
                StepKind::Exchange { arms, .. } if arms.iter().all(|arm| arm.guard.is_none()) => {
                    Some(Choice { branches: arms.iter().map(of_arm).collect(), braced: None })
                }
                StepKind::Open(terms) => {
                    // Without the braces, values would hold for the steps after them too.
                    let has_values =
                        terms.iter().flatten().flat_map(|sequence| &sequence.steps).any(Step::binds_values);
                    let braced = Some(step.span).filter(|_| !has_values);
                    Some(Choice { branches: terms.iter().map(|term| of_term(term)).collect(), braced })
                }
                _ => None,
            }));
        };
        for term in declaration.terms() {
            each_term(term, &mut visit);
        }
    }
    choices.retain(|choice| choice.branches.iter().any(|branch| branch[0].touches(message)));
    choices
}

struct Text<'a> {
    file: &'a SourceFile,
    lexemes: Vec<Lexeme<Token>>,
}

impl Text<'_> {
    fn edit(&self, Choice { branches, braced }: &Choice, message: Span) -> Option<Fix> {
        let beginning = self.tokens(branches.iter().find(|branch| branch[0].touches(message))?[0]);
        let alike = Vec::from_iter((0..branches.len()).filter(|&index| self.tokens(branches[index][0]) == beginning));
        let (&first, later) = alike.split_first().filter(|(_, later)| !later.is_empty())?;
        let joined = self.joined(&Vec::from_iter(alike.iter().map(|&index| &branches[index][..])))?;
        let edits = match braced.filter(|_| alike.len() == branches.len()) {
            Some(whole) => vec![(whole, joined)],
            None => {
                let with_separator = |index: usize| extent(&branches[index - 1]).after().to(extent(&branches[index]));
                let removals = later.iter().map(|&index| (with_separator(index), String::new()));
                [(extent(&branches[first]), joined)].into_iter().chain(removals).collect()
            }
        };
        let comments = |text: &str| text.matches("//").count() + text.matches("/*").count();
        let removed: usize = edits.iter().map(|edit| comments(self.file.slice(edit.0))).sum();
        let title = "write once what the branches begin with, and the choice after that, as in `A; { B, C }`";
        (removed == comments(&edits[0].1)).then(|| Fix { title: title.to_owned(), edits })
    }

    /// One branch that stands for all of `branches`, which begin alike.
    fn joined(&self, branches: &[&[Span]]) -> Option<String> {
        let first = branches[0];
        if branches.len() == 1 {
            return Some(self.file.slice(extent(first)).to_owned());
        }
        let is_shared = |&index: &usize| {
            let is_alike = |branch: &&[Span]| {
                branch.get(index).is_some_and(|&step| self.tokens(step) == self.tokens(first[index]))
            };
            self.lexemes_in(first[index])[0].0 != Token::Rec && branches.iter().all(is_alike)
        };
        let shared = (0..first.len()).take_while(is_shared).count();
        if shared == 0 || branches.iter().any(|branch| branch.len() == shared) {
            return None;
        }
        let groups = group_by(branches.iter().map(|branch| &branch[shared..]), |rest| self.tokens(rest[0]));
        let rests: Vec<_> = groups.iter().map(|group| deeper(|| self.joined(group))).collect::<Option<_>>()?;
        Some(format!("{}; {{ {} }}", self.file.slice(extent(&first[..shared])), rests.join(", ")))
    }

    fn tokens(&self, span: Span) -> Vec<&str> {
        self.lexemes_in(span).iter().map(|lexeme| self.file.slice(lexeme.1)).collect()
    }

    fn lexemes_in(&self, span: Span) -> &[Lexeme<Token>] {
        let index = |place| self.lexemes.partition_point(|lexeme| lexeme.1.start < place);
        &self.lexemes[index(span.start)..index(span.end)]
    }
}

fn extent(steps: &[Span]) -> Span {
    steps[0].to(steps[steps.len() - 1])
}
