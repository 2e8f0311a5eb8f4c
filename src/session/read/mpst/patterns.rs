//! The names in an option and the steps in a claim, where `_` stands for any name or index.

use super::{Lowered, Lowering, Scope};
use crate::diagnostic::SourceFile;
use crate::session::program::Pattern;
use crate::session::program::claim::StepPattern;
use crate::session::read::Listed;
use crate::syntax::mpst::{self, Body, Declaration, Head, Index, Name, PatternKind, name_of};

impl<'a> Lowering<'a> {
    /// What the `option idle`s among the `declarations` of `file` name.
    pub(super) fn idle_list(&mut self, file: &'a SourceFile, declarations: &[Declaration]) -> Vec<Listed> {
        self.scope = Scope::outside(file);
        let mut list = Vec::new();
        for declaration in declarations {
            let Body::Option { names, .. } = &declaration.body else { continue };
            for name in names.iter().filter(|_| name_of(file.slice(declaration.name)) == "idle") {
                match self.pattern(name) {
                    Ok(pattern) => {
                        list.push(Listed { pattern, text: file.slice(name.span).to_owned(), span: name.span })
                    }
                    Err(error) => self.draft.spoil_everything(error),
                }
            }
        }
        list
    }

    pub(super) fn step_pattern(&mut self, pattern: &mpst::Pattern) -> Lowered<StepPattern> {
        self.count_text(pattern.span)?;
        Ok(match &pattern.kind {
            PatternKind::Action(Head::Talk { sender, receiver, phase }, label) => StepPattern::Message {
                sender: self.pattern(sender)?,
                receiver: self.pattern(receiver)?,
                label: self.pattern(label)?,
                phase: *phase,
            },
            PatternKind::Action(Head::Local(Some(actor)), label) => {
                StepPattern::Local { actor: self.pattern(actor)?, label: self.pattern(label)? }
            }
            PatternKind::Action(..) => unreachable!("a claim with a slip is not lowered"),
            PatternKind::Crash(participant) => StepPattern::Crash(self.pattern(participant)?),
        })
    }

    fn pattern(&mut self, name: &Name) -> Lowered<Pattern> {
        let file = self.scope.file;
        if file.slice(name.span) == Pattern::WILDCARD {
            return Ok(Pattern::Any);
        }
        let index = |index: &Index| match index {
            Index::Number(number) if file.slice(number.span) != Pattern::WILDCARD => self.natural(number).map(Some),
            _ => Ok(None),
        };
        let indices = name.indices().iter().map(index).collect::<Lowered<_>>()?;
        let stem = self.substituted(name.stem());
        Ok(Pattern::Name { stem: self.draft.names.text(stem).to_owned(), indices })
    }
}
