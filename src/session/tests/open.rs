//! The reduced search for networks with open choice, queues, local actions and idle states, against all interleavings.

use std::collections::BTreeMap;

use super::oracle::Network;
use super::oracle::queued::{Space, UNBOUNDED};
use super::{document, generate, item, rounds};
use crate::diagnostic::{Code, Diagnostic};
use crate::item::{Item, Request};
use crate::limit::Limits;

/// The oracle gives up beyond this many states.
const MOST_STATES: usize = 1_500;

/// Under full merge, a directed network without queues is refused for its faults only.
pub(super) fn with_queues(source: &str, capacity: usize) -> String {
    match capacity {
        0 => format!("option merge = full\n{source}"),
        UNBOUNDED => format!("option queues = unbounded\n{source}"),
        _ => format!("option queues = {capacity}\n{source}"),
    }
}

fn space(source: &str, capacity: usize) -> Space {
    Space::new(Network::of(&item(source, "N")), capacity, MOST_STATES)
}

fn request() -> Request {
    Request { limits: Limits::default().at_most(MOST_STATES), ..Request::default() }
}

fn errors(source: &str) -> Vec<Diagnostic> {
    item(source, "N").check(&request(), None).into_iter().filter(Diagnostic::is_error).collect()
}

/// The trace is a run that leaves the queues as they are shown, and the fault is there at its end.
#[track_caller]
fn assert_is_real(error: &Diagnostic, space: &Space, source: &str) {
    let states = space.after(&error.trace).unwrap_or_else(|| panic!("no run: {source}\n{error:?}"));
    let shown: usize = error.queues.iter().map(|queue| queue.messages.len()).sum();
    assert_eq!(shown, space.states[states[0]].queued(), "{source}\n{error:?}");
    let faults = match error.code {
        Code::OrphanMessage => vec![space.unread()],
        Code::Deadlock | Code::Starvation | Code::UnexpectedMessage => {
            // Someone who is idle can be in a knot too, or refuse a message, but then something else is amiss.
            let culprits =
                error.waits.iter().map(|wait| space.stuck_at_fault(&wait.participant)).chain([space.unread()]);
            let amiss = culprits.reduce(|one, other| one.iter().zip(other).map(|(one, other)| one | other).collect());
            error
                .waits
                .iter()
                .map(|wait| space.stuck(&wait.participant))
                .chain(amiss.filter(|_| !error.waits.is_empty()))
                .collect()
        }
        _ => Vec::new(),
    };
    let is_there = |&state: &usize| !faults.is_empty() && faults.iter().all(|faulty| faulty[state]);
    assert!(states.iter().any(is_there), "{source}\n{error:?}");
}

#[test]
fn the_reduced_search_finds_a_fault_exactly_when_some_interleaving_has_one() {
    let (mut random, mut seen) = (fastrand::Rng::with_seed(30), BTreeMap::<_, usize>::new());
    for _ in 0..rounds(300) {
        let network = generate::open_network(&mut random);
        for capacity in [0, 1, 2] {
            let source = with_queues(&network, capacity);
            let space = space(&source, capacity);
            if !space.is_whole() {
                continue;
            }
            let errors = errors(&source);
            assert_eq!(!errors.is_empty(), space.has_fault(), "{source}\n{errors:?}");
            for error in errors.iter().filter(|error| error.stopped.is_none()) {
                assert_is_real(error, &space, &source);
                *seen.entry((capacity, error.code.name())).or_default() += 1;
            }
            *seen.entry((capacity, "sound")).or_default() += usize::from(errors.is_empty());
        }
    }
    assert!(seen.len() == 14 && seen.values().all(|&count| count > 1), "{seen:?}");
}

#[test]
fn the_trace_to_a_refused_message_goes_on_until_nothing_else_can_help() {
    // `p` could still send to `r`, until `s` has made the choice that leaves `r` waiting.
    let source = "option queues = 1
network N = p[ r!a; s!go; q!go; { q?b, r!a } ] || q[ p?go; p!c ]
 || r[ s?b; p?a; p?a ] || s[ p?go; t!{ yes; r!b, no; p?never } ] || t[ s?{ yes, no } ]";
    let (space, errors) = (space(source, 1), errors(source));
    assert!(errors.iter().any(|error| error.code == Code::UnexpectedMessage), "{errors:?}");
    for error in &errors {
        assert_is_real(error, &space, source);
    }
}

#[test]
fn a_verdict_on_unbounded_queues_holds_as_far_as_all_interleavings_can_be_followed() {
    let (mut random, mut proofs_of_infinite_spaces) = (fastrand::Rng::with_seed(31), 0);
    for _ in 0..rounds(60) {
        let source = with_queues(&generate::open_network(&mut random), UNBOUNDED);
        let (space, errors) = (space(&source, UNBOUNDED), errors(&source));
        if space.is_whole() {
            assert_eq!(!errors.is_empty(), space.has_fault(), "{source}\n{errors:?}");
            for error in errors.iter().filter(|error| error.stopped.is_none()) {
                assert_is_real(error, &space, &source);
            }
        } else if errors.is_empty() {
            assert!(!space.has_fault(), "{source}");
            proofs_of_infinite_spaces += 1;
        }
    }
    assert!(proofs_of_infinite_spaces > 2, "{proofs_of_infinite_spaces}");
}

#[test]
fn a_capacity_that_is_said_to_cure_a_fault_is_the_least_that_does() {
    let (mut random, mut cures) = (fastrand::Rng::with_seed(32), 0);
    for _ in 0..rounds(150) {
        let (network, capacity) = (generate::open_network(&mut random), random.usize(..2));
        let source = with_queues(&network, capacity);
        let notes: Vec<_> = item(&source, "N")
            .check(&request(), Some(&document(&source)))
            .into_iter()
            .flat_map(|error| error.notes)
            .collect();
        let said = |note: &String| note.split_once("`--queues ")?.1.split_once('`')?.0.parse::<usize>().ok();
        let Some(cure) = notes.iter().find_map(said) else { continue };
        assert!(!space(&source, cure).has_fault(), "{source}");
        assert!(
            (capacity..cure).map(|less| space(&source, less)).all(|space| space.has_fault() || !space.is_whole()),
            "{source}"
        );
        cures += 1;
    }
    assert!(cures > 5, "{cures}");
}

#[test]
fn an_offered_edit_removes_every_fault_under_the_same_queues() {
    let (mut random, mut offered) = (fastrand::Rng::with_seed(33), 0);
    for _ in 0..rounds(100) {
        let capacity = random.usize(..3);
        let source = with_queues(&generate::open_network(&mut random), capacity);
        let document = document(&source);
        for fix in item(&source, "N").check(&request(), Some(&document)).into_iter().filter_map(|error| error.fix) {
            assert!(!space(&fix.apply(&document.sources.files()[0]), capacity).has_fault(), "{source}");
            offered += 1;
        }
    }
    assert!(offered > 2, "{offered}");
}
