//! Finds the declaration that a command is to work on.

use std::sync::Arc;

use super::Document;
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Status, status, words};
use crate::item::{Heading, Item, Kind};
use crate::syntax::mpst::{name_of, spell};

impl Document {
    /// The item called `name`, or without a name the one item that fits best. `rank` gives `None` to a kind that does
    /// not fit and lower numbers to better ones; `wanted` says in words what fits. A claim is only taken by its name.
    pub fn select(
        &self,
        name: Option<&str>,
        wanted: &str,
        rank: impl Fn(Kind) -> Option<u8>,
    ) -> Outcome<&Arc<dyn Item>> {
        if status(&self.diagnostics) != Status::Holds {
            return Err(Failure(self.diagnostics.clone()));
        }
        match name {
            Some(name) => self.named(&name_of(name), wanted, &rank),
            None => self.best(wanted, &rank),
        }
    }

    /// The document's own items go before those of other files.
    fn best(&self, wanted: &str, rank: &dyn Fn(Kind) -> Option<u8>) -> Outcome<&Arc<dyn Item>> {
        let key = |item: &Arc<dyn Item>| {
            let &Heading { kind, span, .. } = item.heading();
            Some((!self.is_own(span), rank(kind).filter(|_| kind != Kind::Claim)?))
        };
        let Some(best) = self.items.iter().filter_map(key).min() else {
            return Err(Diagnostic::error(Code::Usage, format!("`{}` declares no {wanted}", self.path())).into());
        };
        match self.items.iter().filter(|item| key(item) == Some(best)).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            ref several => {
                let message = format!("several declarations of `{}` fit", self.path());
                Err(Diagnostic::error(Code::Usage, message).help(name_one_of(several)).into())
            }
        }
    }

    fn named(&self, name: &str, wanted: &str, rank: &dyn Fn(Kind) -> Option<u8>) -> Outcome<&Arc<dyn Item>> {
        if let Some(error) = self.set_aside.cause(name) {
            return Err(error.clone().into());
        }
        if let Some(template) = self.templates.iter().find(|template| template.name == name) {
            return Err(has_parameters(template).into());
        }
        let fitting: Vec<_> = self.items.iter().filter(|item| rank(item.heading().kind).is_some()).collect();
        let mut namesakes = fitting.iter().filter(|item| item.heading().name == name);
        match (namesakes.next(), namesakes.next()) {
            (Some(only), None) => return Ok(only),
            (Some(first), Some(second)) => {
                let error = Diagnostic::error(Code::Duplicate, format!("`{name}` is declared in two files"))
                    .label(second.heading().span, "declared again here")
                    .label(first.heading().span, "first declared here");
                return Err(error.help("rename one of them").into());
            }
            (None, _) => {}
        }
        let mut error = match self.items.iter().find(|item| item.heading().name == name) {
            Some(item)
                if let Some(subject) = item.subject().map(|subject| subject.heading())
                    && rank(subject.kind).is_some() =>
            {
                let error = Diagnostic::error(Code::Usage, format!("`{name}` is a claim, and not a protocol"));
                return Err(error.help(format!("name `{}`, which it is about", subject.name)).into());
            }
            Some(item) => {
                let kind = item.heading().kind;
                Diagnostic::error(Code::Usage, format!("`{name}` is declared as {kind}; this command needs a {wanted}"))
            }
            None => {
                let message = format!("`{}` declares nothing called `{}`", self.path(), name.escape_debug());
                Diagnostic::error(Code::UnknownName, message)
            }
        };
        if !fitting.is_empty() {
            error = error.help(name_one_of(&fitting));
        }
        Err(error.suggest(name, fitting.iter().map(|item| item.heading().name.as_str())).into())
    }

    fn path(&self) -> &str {
        self.sources.files().first().map_or("", |file| &file.path)
    }
}

fn has_parameters(Heading { name, kind, span }: &Heading) -> Diagnostic {
    let name = spell(name);
    Diagnostic::error(Code::Usage, format!("`{name}` has parameters, so it means nothing by itself"))
        .label(*span, "declared here")
        .help(format!("give them values in a declaration of its own, as in `{kind} Example = {name}(...)`"))
}

fn name_one_of(items: &[&Arc<dyn Item>]) -> String {
    format!("name one of {}", words::code_list(items.iter().map(|item| &item.heading().name), "or"))
}
