//! Says how a run breaks a claim.

use super::claims::Violation;
use crate::diagnostic::words;
use crate::item::{BrokenClaim, Heading, Kind};
use crate::session::program::claim::{Form, Property};
use crate::session::program::{Names, Value};

pub(super) fn broken_claim(&Violation { claim, property, length, step }: &Violation, names: &Names) -> BrokenClaim {
    let broken = format!("the claim `{}`{}", names.name(claim.name), indices(property, names));
    let sentence = match (step, &property.form) {
        (Some(step), _) => format!("step {length}, `{}`, breaks {broken}", step.spelt(names)),
        (None, Form::Eventually(_) | Form::LeadsTo(..)) => {
            format!("the run breaks {broken}: nothing more can happen, and its goal is outstanding")
        }
        (None, _) => format!("{broken} is broken from the start"),
    };
    let heading = Heading { name: names.text(claim.name).to_owned(), kind: Kind::Claim, span: claim.span };
    BrokenClaim { heading, length, sentence }
}

/// " for `i = 2`", or nothing outside a `for`.
fn indices(property: &Property, names: &Names) -> String {
    let ranges = std::iter::successors(property.origin.call, |&call| names.call(call).caller);
    let bindings = ranges.flat_map(|call| &names.call(call).bindings).map(|&(index, value)| match value {
        Value::Number(number) => format!("{} = {number}", names.name(index)),
        Value::Name(name) => format!("{} = {}", names.name(index), names.name(name)),
    });
    match Vec::from_iter(bindings) {
        bindings if bindings.is_empty() => String::new(),
        bindings => format!(" for {}", words::code_list(bindings.iter().rev(), "and")),
    }
}
