//! What a file that Tresse wrote says only by its spelling: that a label is a communication, and that an event was added
//! by a conversion. Both are recognised here, once, as the file is read.

use crate::diagnostic::{Communication, Phase};
use crate::model::Label;
use crate::model::convert::BLOCKED;
use crate::model::flow::FlowStructure;

/// A label from a file. One of the form `p->q:a`, `p->q!a` or `p->q?a` is a communication. A local action `p@a`
/// stays text, like any other label with that sign: it is compared and drawn as its text in any case.
pub(super) fn label(text: &str) -> Label {
    let communication = |phase: Phase| {
        let (sender, rest) = split(text, "->")?;
        let (receiver, label) = split(rest, &phase.sign().to_string())?;
        Some(Communication { sender: sender.to_owned(), receiver: receiver.to_owned(), label: label.to_owned(), phase })
    };
    [Phase::Whole, Phase::Send, Phase::Receive]
        .into_iter()
        .find_map(communication)
        .map_or_else(|| text.into(), Label::from)
}

/// The text around the first `sign`. A name in quotes may hold arrows and colons of its own.
fn split<'a>(text: &'a str, sign: &str) -> Option<(&'a str, &'a str)> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let (at, _) = text.char_indices().find(|&(at, character)| {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        !is_quoted && text[at..].starts_with(sign)
    })?;
    Some((&text[..at], &text[at + sign.len()..]))
}

/// `flow`, with the blocked events at its end that are named like `ε({x, y}, e)` counted as added by a conversion.
pub(super) fn with_added_events(mut flow: FlowStructure) -> FlowStructure {
    let is_added = |&event: &usize| {
        let name = &flow.events[event].name;
        flow.is_blocked(event) && name.strip_prefix(BLOCKED).is_some_and(|rest| rest.starts_with('('))
    };
    flow.added += (0..flow.own_events().len()).rev().take_while(is_added).count();
    flow
}

#[test]
fn only_the_signs_outside_quotes_divide_a_communication() {
    let text = r#""a->\"b"->"c:d":e"#;
    let (read, quoted) = (label(text), label(r#""p->q:a""#));
    let Communication { sender, receiver, label, .. } = read.communication().unwrap();
    assert_eq!([sender, receiver, label, &*read], [r#""a->\"b""#, r#""c:d""#, "e", text]);
    assert_eq!(quoted.communication(), None);
}
