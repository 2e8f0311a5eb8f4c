//! What to tell the user about a value that is sent, but lies outside the range that its receiver accepts.

use crate::diagnostic::{Sources, words};
use crate::session::check::{Cause, Fault};
use crate::session::program::{Head, View};
use crate::session::steps::System;
use crate::syntax::mpst::{self, Arm, StepKind, name_of};

/// The note on `fault`, if it is that `bid5` is sent to someone who waits for `bid<x in 1..4>`.
pub(super) fn lacking_values(system: &System, fault: &Fault, sources: &Sources) -> Option<String> {
    let Cause::Unexpected { sender, receiver, ref refused } = fault.cause else { return None };
    let (View { graph, names }, choice) = (system.view, fault.witness.state[receiver]);
    let head = Head::Receive(system.name(sender));
    let inputs = Vec::from_iter(graph.edges(choice).iter().filter(|edge| edge.action.head == head));
    let with_indices = |span| sources.file(span).filter(|file| file.slice(span).contains('<'));
    let file = inputs.iter().find_map(|input| with_indices(input.span))?;
    let labels = refused.iter().map(|output| output.edge.action.label);
    let unknown = Vec::from_iter(labels.filter(|&label| graph.edge(choice, head, label).is_none()));
    let note = |Arm { label, .. }: &Arm| {
        let (stem, written) = (name_of(file.slice(label.stem())), words::shorten(file.slice(label.span)));
        let indices = |&sent| {
            let (_, suffix) = mpst::stems(names.text(sent)).find(|split| split.0 == stem)?;
            (suffix.split('_').count() == label.indices().len()).then(|| suffix.replace('_', ", "))
        };
        let values = Vec::from_iter(unknown.iter().filter_map(indices));
        Some(match (values.len(), label.indices().len()) {
            (0, _) => return None,
            (1, 1) => format!("the range in `{written}` lacks the value {}", values[0]),
            (_, 1) => format!("the range in `{written}` lacks the values {}", words::list(values, "and")),
            _ => {
                let labels = values.iter().map(|indices| format!("{stem}<{indices}>"));
                format!("the ranges in `{written}` leave out {}", words::code_list(labels, "and"))
            }
        })
    };
    let declarations = mpst::parse(file, &mut Vec::new());
    let steps = declarations.iter().flat_map(mpst::Declaration::terms).flat_map(|term| mpst::all_steps(term));
    let arms = steps.flat_map(|step| if let StepKind::Exchange { arms, .. } = &step.kind { &arms[..] } else { &[] });
    arms.filter(|arm| arm.label.has_values() && inputs.iter().any(|input| input.span == arm.message)).find_map(note)
}
