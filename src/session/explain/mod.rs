//! From verdicts to diagnostics and edits. All that a user reads about a failed check is worded here.

mod claims;
mod confusion;
mod faults;
mod jams;
mod network;
mod projection;
mod ranges;
mod repair;
mod roles;
mod typing;
mod witness;

pub(crate) use claims::claim;
pub(crate) use network::{Subject, inferred_warnings, judgement};
pub(crate) use projection::flaws;

use super::advice::{Adviser, Remedy};
use super::check::{Flaw, Judgement, TypeVerdict, Verdict};
use super::program::{Names, Network};
use crate::diagnostic::{Diagnostic, Severity};
use crate::graph::group_by;
use crate::item::Editor;
use crate::limit::{Exceeded, Limited, Limits};

/// The errors and warnings of the global type declared at `index`. Edits are tried out if there is an `editor`.
pub(crate) fn global(
    adviser: &Adviser,
    index: usize,
    editor: Option<&dyn Editor>,
    limits: &Limits,
) -> Limited<Vec<Diagnostic>> {
    let (checker, name) = (&adviser.checker, adviser.checker.program.name_of(index));
    let projected = match checker.judge_type(index, limits)? {
        TypeVerdict::Projected(projected) => projected,
        TypeVerdict::Undecided(exceeded) => {
            return Ok(vec![projection::undecided(checker.program.view(), checker.global(index), exceeded)]);
        }
        TypeVerdict::Part(cut) => {
            let question = format!("`{name}` is projectable, but the search for a loop that keeps someone waiting");
            return Ok(Vec::from_iter(cut.map(|exceeded| cut_short(&question, exceeded))));
        }
    };
    let (advice, root) = (adviser.on(&projected, limits)?, checker.global(index).root);
    let mut diagnostics = flaws(checker.program.view(), name, (&projected, &advice), Some(root));
    if let (Some(editor), Some(Flaw::Overlap(overlap))) = (editor, projected.flaws.first())
        && let Some(fix) = repair::with_par(overlap, name, editor, limits)
    {
        diagnostics[0] = diagnostics[0].clone().fix(fix);
    }
    if let (Some(editor), Some(Remedy { idle, .. })) = (editor, &advice.remedy)
        && !idle.is_empty()
    {
        let (list, span) =
            (projection::idle_list(checker.program.view(), idle), checker.program.declarations[index].span);
        diagnostics[0].fix = repair::with_option_idle(&list, (name, span), editor, limits);
    }
    Ok(diagnostics)
}

/// The errors and warnings of the network declared at `index`, after those of its declared type. Edits are tried out
/// if there is an `editor`.
pub(crate) fn network(
    adviser: &Adviser,
    (index, network): (usize, &Network),
    editor: Option<&dyn Editor>,
    limits: &Limits,
) -> Limited<Vec<Diagnostic>> {
    let (checker, view) = (&adviser.checker, adviser.checker.program.view());
    let (subject, mut diagnostics) =
        (Subject::new(&checker.program, view, index, network), of_declared_type(adviser, network, limits)?);
    diagnostics.extend(of_members(&subject, &checker.judge_network(view, network, limits)?, editor, limits)?);
    Ok(diagnostics)
}

/// [`network`] for `process P : G @ r`, which has that `role`.
pub(crate) fn role(adviser: &Adviser, (index, role): (usize, &Network), limits: &Limits) -> Limited<Vec<Diagnostic>> {
    let (program, mut diagnostics) = (&adviser.checker.program, of_declared_type(adviser, role, limits)?);
    if let Some(found) = adviser.checker.judge_role(index, limits)? {
        let subject = Subject::new(program, program.view_of(&found.graph), index, &found.network);
        let own = of_members(&subject, &found.verdict, None, limits)?;
        diagnostics.extend(own.into_iter().map(|diagnostic| roles::with_partners(diagnostic, program, index, &found)));
        diagnostics.extend(found.caveat.as_ref().map(|caveat| roles::caveat(&subject, role.members[0].name, caveat)));
    }
    Ok(diagnostics)
}

fn of_declared_type(adviser: &Adviser, network: &Network, limits: &Limits) -> Limited<Vec<Diagnostic>> {
    let (checker, Some(declared)) = (&adviser.checker, network.declared_type) else { return Ok(Vec::new()) };
    match checker.type_of(network, limits)?.filter(|projected| !projected.is_accepted()) {
        Some(rejected) => {
            let advice = adviser.on(&rejected, limits)?;
            let errors = flaws(checker.program.view(), checker.program.name_of(declared), (&rejected, &advice), None);
            let capacity = (rejected.global != checker.global(declared)).then(|| network.queues.to_string());
            Ok(errors.into_iter().map(|error| Diagnostic { capacity: capacity.clone(), ..error }).collect())
        }
        None => global(adviser, declared, None, limits),
    }
}

fn of_members(
    subject: &Subject,
    verdict: &Verdict,
    editor: Option<&dyn Editor>,
    limits: &Limits,
) -> Limited<Vec<Diagnostic>> {
    let mut diagnostics = match verdict {
        Verdict::Alone(found) => judgement(subject, found, editor, limits)?,
        Verdict::Typed { starvation: Some(Judgement::Faulty(found)) } => faults::despite_type(&subject.system, found),
        Verdict::Typed { starvation: Some(Judgement::Undecided(cut)) } => {
            vec![cut_short(
                &format!("`{}` follows its type, but the search for starvation", subject.name),
                cut.exceeded,
            )]
        }
        Verdict::Unprojectable(_) | Verdict::Typed { .. } => Vec::new(),
        Verdict::Departs { projected, departures, alone } => {
            typing::departures(subject, &projected.projection, departures, alone)
        }
    };
    diagnostics.extend(network::unknown_peers(subject));
    diagnostics.extend(network::near_misses(subject));
    Ok(diagnostics)
}

/// The warning that a `search`, which could only have found something to warn of, has not ended.
fn cut_short(search: &str, exceeded: Exceeded) -> Diagnostic {
    Diagnostic { severity: Severity::Warning, message: format!("{search} {exceeded}"), ..exceeded.into() }
}

/// One mistake in a family shows in many copies. Of the diagnostics that mark the same text, this keeps the first.
/// Returns whether it left any out.
fn once_for_each_text(diagnostics: &mut Vec<Diagnostic>, names: &Names) -> bool {
    if !names.has_calls() {
        return false;
    }
    let (count, mut kept) = (diagnostics.len(), Vec::new());
    for copies in group_by(diagnostics.drain(..), |diagnostic| (diagnostic.code, diagnostic.places())) {
        let chosen = copies.iter().find(|copy| copy.fix.is_some()).unwrap_or(&copies[0]).clone();
        kept.push(if copies.len() > 1 { chosen.note("the same happens in other copies of this text") } else { chosen });
    }
    *diagnostics = kept;
    diagnostics.len() < count
}
