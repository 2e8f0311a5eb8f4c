//! Edits that correct the label or the sorts of a refused message. They need no syntax tree, so they work in every language.

use super::{TRIED, whereabouts};
use crate::diagnostic::{Fix, Sources, words};
use crate::session::check::Output;
use crate::session::program::{Edge, Head, NodeId, View};
use crate::session::steps::System;
use crate::syntax::mpst::spell;

/// The edits, at either end, that make `sent` agree with an input of the receiver's `choice` that is nearly the same.
pub(super) fn respellings(
    system: &System,
    [sender, receiver]: [usize; 2],
    output: &Output,
    choice: NodeId,
    sources: &Sources,
) -> Vec<Fix> {
    let (view @ View { graph, names }, sent) = (system.view, &output.edge);
    let all = Vec::from_iter(graph.reachable(system.roots()).into_iter().flat_map(|node| graph.edges(node)));
    let respell = |(member, from, to): (usize, &Edge, &Edge)| {
        // A label that is both sent and received somewhere is spelt as it was meant.
        let answers = |other: &&Edge| {
            other.action.label == from.action.label && other.action.head.is_send() != from.action.head.is_send()
        };
        if from.action.label != to.action.label && all.iter().any(answers) {
            return None;
        }
        let [written, model] = [sources.file(from.span)?.slice(from.span), sources.file(to.span)?.slice(to.span)];
        let [old, new] = [from, to].map(|edge| view.message(edge.action));
        let [old_label, new_label] = [from, to].map(|edge| names.text(edge.action.label));
        let (shown, text) = match Indexed::of(written, old_label) {
            // The indices and values stay, since those of the other end mean nothing here.
            Some(Indexed { stem, indices, sorts }) => {
                let stem = spell(new_label.strip_suffix(old_label.strip_prefix(stem)?)?);
                let is_alike = from.action.sorts == to.action.sorts;
                let sorts = if is_alike { sorts } else { new.strip_prefix(&*names.label(to.action.label))? };
                let text = format!("{stem}{indices}{sorts}");
                ([written.to_owned(), text.clone()], text)
            }
            // Nor does a parameter.
            None if Indexed::of(model, new_label).is_some() || !model.contains(new_label) => ([old, new.clone()], new),
            None if written.contains('<') || model.contains('<') => {
                ([written, model].map(str::to_owned), model.to_owned())
            }
            None => ([old, new], model.to_owned()),
        };
        let title = format!("{}, change `{}` to `{}`", whereabouts(system, member, from.span), shown[0], shown[1]);
        Some(Fix { title, edits: vec![(from.span, text)] })
    };
    let inputs = graph.edges(choice).iter().filter(|input| input.action.head == Head::Receive(system.name(sender)));
    let is_close = |input: &&Edge| words::is_misspelling(names.text(sent.action.label), names.text(input.action.label));
    let at_either_end = |input| [(sender, sent, input), (receiver, input, sent)];
    let mut changes = Vec::from_iter(inputs.filter(is_close).take(TRIED).flat_map(at_either_end));
    // The rarer spelling is the likelier slip. A type or a comment often has the right one too. Where they are as rare, the
    // sender's is changed, unless it chooses among values.
    let has_values = graph.edges(output.from).iter().filter(|edge| edge.span == sent.span).count() > 1;
    changes.sort_by_cached_key(|&(member, from, _)| {
        let label = names.text(from.action.label);
        let indexed = sources.file(from.span).and_then(|file| Indexed::of(file.slice(from.span), label));
        (sources.occurrences(indexed.map_or(label, |indexed| indexed.stem)), has_values && member == sender)
    });
    changes.into_iter().filter_map(respell).collect()
}

/// The text of a message such as `bid<x in 1..3>(int)`.
struct Indexed<'a> {
    stem: &'a str,
    indices: &'a str,
    sorts: &'a str,
}

impl<'a> Indexed<'a> {
    /// `label` is what `written` stands for. If that is all that comes before the angle brackets, they hold a sort.
    fn of(written: &'a str, label: &str) -> Option<Indexed<'a>> {
        let (stem, rest) = written.split_at(written.find(['<', '(', '"'])?);
        let (indices, sorts) = rest.split_at(rest.find('>')? + 1);
        (indices.starts_with('<') && stem.trim_end() != label).then(|| Indexed {
            stem: stem.trim_end(),
            indices,
            sorts,
        })
    }
}
