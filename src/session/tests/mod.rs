//! The theorems as seeded property tests. Each holds a construction of the product against another one, or against a
//! slow reading of the definitions that shares no code with it.

mod claims;
mod complete;
mod composition;
mod conditions;
mod edits;
mod events;
mod every_depth;
mod folding;
mod generate;
mod inference;
mod open;
mod oracle;
mod parallel;
mod projection;
mod roles;
mod scale;
mod text;
mod typing;

use std::collections::BTreeSet;

use super::check::Checker;
use super::item::{SessionItem, Shape};
use super::program::{Global, NodeId, View};
use super::steps::System;
use crate::diagnostic::Diagnostic;
use crate::document::{Document, Input, Settings};
use crate::item::{Item, Protocol, Request, Text};
use crate::limit::Limits;
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;

/// How many inputs a test tries; `TRESSE_TEST_EFFORT=100` makes it a hundred times as many.
fn rounds(usual: usize) -> usize {
    usual * std::env::var("TRESSE_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

fn document(source: &str) -> Document {
    let content = Decoded { text: source.to_owned(), is_lossy: false };
    let input = Input { path: "test.mpst".to_owned(), content, language: Language::Mpst };
    Document::read(vec![input], &Settings::default(), &Limits::default())
}

/// The declaration `name` of a well-formed text.
#[track_caller]
fn item(source: &str, name: &str) -> SessionItem {
    let mut sources = crate::diagnostic::Sources::default();
    let (file, mut draft, limits) =
        (sources.add("test.mpst", source.to_owned()), super::read::Draft::default(), Limits::default());
    super::read::read(&[(&file, Language::Mpst)], &Default::default(), &mut sources, &mut draft, &limits);
    let (program, diagnostics, _) = draft.finish(&limits, |_| false);
    assert!(!diagnostics.iter().any(Diagnostic::is_error), "{source}\n{diagnostics:?}");
    let index = program.declarations.iter().position(|declaration| program.names.text(declaration.name) == name);
    SessionItem::declared(&std::sync::Arc::new(super::advice::Adviser::new(Checker::new(program))), index.unwrap())
}

fn written(item: &SessionItem, text: Text) -> String {
    item.write(text, &Request::default(), None).unwrap_or_else(|error| panic!("{error:?}")).source
}

fn check(item: &SessionItem) -> Vec<Diagnostic> {
    item.check(&Request::default(), None)
}

fn error_codes(item: &SessionItem) -> BTreeSet<&'static str> {
    check(item).iter().filter(|diagnostic| diagnostic.is_error()).map(|error| error.code.name()).collect()
}

fn root(item: &SessionItem) -> NodeId {
    match item.shape() {
        Shape::Global(Global { root, .. }) | Shape::Process(root) => root,
        Shape::Network(..) => panic!("a network has several roots"),
    }
}

fn system(item: &SessionItem) -> System<'_> {
    let Shape::Network(_, network) = item.shape() else { panic!("not a network") };
    System::new(item.view(), &network.members, network.queues)
}

/// Whether two nodes, perhaps of different programs, unfold to the same tree.
fn same_tree(one: (View, NodeId), other: (View, NodeId)) -> bool {
    let branches = |view: View, node: NodeId| {
        let mut branches: Vec<_> =
            view.graph.edges(node).iter().map(|edge| (view.action(edge.action), edge.target)).collect();
        branches.extend(view.graph.is_idle(node).then(|| ("end".to_owned(), NodeId::END)));
        branches.sort_by(|a, b| a.0.cmp(&b.0));
        branches
    };
    let (mut seen, mut pending) = (BTreeSet::new(), vec![(one.1, other.1)]);
    while let Some((left, right)) = pending.pop() {
        let (lefts, rights) = (branches(one.0, left), branches(other.0, right));
        if !lefts.iter().map(|branch| &branch.0).eq(rights.iter().map(|branch| &branch.0)) {
            return false;
        }
        pending
            .extend(lefts.iter().zip(&rights).map(|(left, right)| (left.1, right.1)).filter(|&pair| seen.insert(pair)));
    }
    true
}
