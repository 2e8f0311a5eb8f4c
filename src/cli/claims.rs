//! The verdicts on claims, as sections of `analyse`.

use std::sync::Arc;

use serde::Serialize;

use crate::diagnostic::{Code, Status};
use crate::document::{Checked, Document};
use crate::item::{Heading, Item, Protocol, Section};

/// The claims that the report on `item` shows: itself if it is one, or else those about it and about its declared type.
pub(super) fn shown_with<'a>(item: &dyn Item, document: &'a Document) -> Vec<&'a Arc<dyn Item>> {
    let (own, declared) = (item.heading(), item.as_protocol().and_then(Protocol::declared_type));
    let is_shown = |claim: &Heading, subject: &Heading| {
        [claim, subject].iter().any(|heading| (heading.span, &heading.name) == (own.span, &own.name))
            || Some(subject.name.as_str()) == declared
    };
    document
        .claims()
        .filter(|(claim, subject)| is_shown(claim.heading(), subject.heading()))
        .map(|pair| pair.0)
        .collect()
}

/// One for each claim of [`shown_with`] that was `checked`.
pub(super) fn sections(item: &dyn Item, document: &Document, checked: &Checked) -> Vec<Section> {
    shown_with(item, document).into_iter().filter_map(|claim| section(&**claim, checked)).collect()
}

fn section(claim: &dyn Item, checked: &Checked) -> Option<Section> {
    #[derive(Serialize)]
    struct Facts<'a> {
        name: &'a str,
        subject: &'a str,
    }
    let (Heading { name, span, .. }, subject) = (claim.heading(), &claim.subject()?.heading().name);
    let (_, status) = checked.items.iter().find(|(heading, _)| heading.span == *span)?;
    let own = || checked.diagnostics.iter().filter(|found| found.item.as_ref() == Some(name));
    let (holds, sentence) = match status {
        Status::Holds if own().any(|found| found.code == Code::Vacuous) => {
            (Some(true), format!("holds for {subject}, but is vacuous in whole or in part"))
        }
        Status::Holds => (Some(true), format!("holds for {subject}")),
        Status::Undecided => (None, format!("a limit left open whether it holds for {subject}")),
        _ if own().any(|found| found.is_error() && found.code != Code::BrokenClaim) => {
            (None, format!("cannot be judged until {subject} is accepted"))
        }
        Status::Fails | Status::Unreadable => (Some(false), format!("does not hold for {subject}")),
    };
    let section = Section::new("claim", format!("claim {name}"), sentence + "\n");
    Some(Section { holds, is_verdict: true, ..section }.facts(Facts { name, subject }))
}
