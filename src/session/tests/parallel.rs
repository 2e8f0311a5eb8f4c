//! `par` with queues, against all shuffles of what each participant does in its parts.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::complete::{complete, request};
use super::oracle::Network;
use super::oracle::queued::{Space, State, UNBOUNDED};
use super::oracle::types::{Type, actors, has_run};
use super::{check, error_codes, item, rounds, written};
use crate::item::comparison::compare;
use crate::item::{Request, Text};
use crate::model::isomorphism::Labels;

const PARTICIPANTS: [&str; 3] = ["p", "q", "r"];

/// What each participant has done.
type Histories = [Vec<String>; 3];

/// A type without loops: its text, and the histories of each way in which it can run to its end.
struct Sample {
    text: String,
    ways: BTreeSet<Histories>,
}

/// A local action if the sender is the receiver.
fn message(sender: usize, receiver: usize, label: &str) -> Sample {
    let (from, to, mut way) = (PARTICIPANTS[sender], PARTICIPANTS[receiver], Histories::default());
    if sender == receiver {
        way[sender].push(format!("{from}@{label}"));
        return Sample { text: format!("{from}@{label}"), ways: BTreeSet::from([way]) };
    }
    way[sender].push(format!("{from}->{to}!{label}"));
    way[receiver].push(format!("{from}->{to}?{label}"));
    Sample { text: format!("{from} -> {to} : {label}"), ways: BTreeSet::from([way]) }
}

fn shuffles(one: &[String], other: &[String]) -> Vec<Vec<String>> {
    let (Some((first, ones)), Some((second, others))) = (one.split_first(), other.split_first()) else {
        return vec![[one, other].concat()];
    };
    let after = |head: &String, rest: Vec<Vec<String>>| {
        Vec::from_iter(rest.into_iter().map(|rest| [vec![head.clone()], rest].concat()))
    };
    [after(first, shuffles(ones, other)), after(second, shuffles(one, others))].concat()
}

/// The ways of both, with each participant's two histories put together by `join`.
fn combined(one: &Sample, other: &Sample, join: fn(&[String], &[String]) -> Vec<Vec<String>>) -> BTreeSet<Histories> {
    let mut ways = BTreeSet::new();
    for (left, right) in one.ways.iter().flat_map(|left| other.ways.iter().map(move |right| (left, right))) {
        let [ps, qs, rs] = [0, 1, 2].map(|member| join(&left[member], &right[member]));
        for (p, q) in ps.iter().flat_map(|p| qs.iter().map(move |q| (p, q))) {
            ways.extend(rs.iter().map(|r| [p.clone(), q.clone(), r.clone()]));
        }
    }
    ways
}

fn sequence(one: &Sample, other: &Sample) -> Sample {
    Sample {
        text: format!("{}; {}", one.text, other.text),
        ways: combined(one, other, |one, other| vec![[one, other].concat()]),
    }
}

fn par(one: &Sample, other: &Sample) -> Sample {
    Sample { text: format!("par {{ {}, {} }}", one.text, other.text), ways: combined(one, other, shuffles) }
}

fn choice(one: &Sample, other: &Sample) -> Sample {
    Sample { text: format!("{{ {}, {} }}", one.text, other.text), ways: &one.ways | &other.ways }
}

/// A type with at most `size` messages on each path, among the first few participants.
fn sample(random: &mut Rng, members: usize, size: usize) -> Sample {
    let (sender, label) = (random.usize(..members), ["a", "b", "c", "d", "e"][random.usize(..5)]);
    let receiver = if random.u8(..10) == 0 { sender } else { (sender + random.usize(1..members)) % members };
    if size == 1 {
        return message(sender, receiver, label);
    }
    let (left, form) = (random.usize(1..size), random.u8(..10));
    let [one, other] = [left, size - left].map(|size| sample(random, members, size));
    match form {
        0..4 => par(&one, &other),
        4 => {
            choice(&sequence(&message(sender, receiver, "x"), &one), &sequence(&message(sender, receiver, "y"), &other))
        }
        5 => choice(&one, &other),
        // Either order, which is less than a `par`.
        6 | 7 => choice(&sequence(&one, &other), &sequence(&other, &one)),
        _ => sequence(&one, &other),
    }
}

fn allows(sample: &Sample, histories: &Histories) -> bool {
    sample.ways.iter().any(|way| way.iter().zip(histories).all(|(whole, done)| whole.starts_with(done)))
}

fn extended(mut histories: Histories, step: &str) -> Histories {
    histories[PARTICIPANTS.iter().position(|&name| actors(step) == [name]).unwrap()].push(step.to_owned());
    histories
}

fn all_runs(network: &Network, capacity: usize) -> BTreeSet<Histories> {
    let (mut runs, mut pending) = (BTreeSet::new(), vec![(State::start(network), Histories::default())]);
    while let Some((state, histories)) = pending.pop() {
        for (effect, next) in state.successors(network, capacity).into_iter().filter(|step| !step.0.text.is_empty()) {
            let longer = extended(histories.clone(), &effect.text);
            pending.extend(runs.insert(longer.clone()).then_some((next, longer)));
        }
    }
    runs
}

#[test]
fn with_queues_a_par_holds_every_run_of_its_parts_side_by_side_and_no_other() {
    let (mut random, mut seen) = (Rng::with_seed(60), BTreeMap::<_, usize>::new());
    for round in 0..rounds(400) {
        let (capacity, members, size) =
            ([UNBOUNDED, UNBOUNDED, 1, 2][round % 4], random.usize(2..=3), random.usize(2..=5));
        let sample = sample(&mut random, members, size);
        let source = complete(&format!("global G = {}", sample.text), capacity);
        if super::document(&source).items.is_empty() {
            continue;
        }
        let global = item(&source, "G");
        let errors = Vec::from_iter(check(&global).into_iter().filter(|error| error.is_error()));
        assert!(errors.iter().all(|error| error.stopped.is_none()), "{source}");
        let whole_steps = Type::of(&global, capacity).unwrap();
        let Some(network) = whole_steps.projections() else {
            assert!(!errors.is_empty(), "{source}");
            continue;
        };
        let (runs, has_fault) =
            (all_runs(&network, capacity), Space::new(network.clone(), capacity, usize::MAX).has_fault());
        assert_eq!(
            errors.is_empty(),
            !has_fault && runs.iter().all(|run| allows(&sample, run)),
            "{source}\n{errors:?}"
        );
        for error in &errors {
            let run = error.trace.iter().fold(Histories::default(), |run, step| extended(run, &step.to_string()));
            assert!(
                has_run(&network, capacity, &error.trace)
                    && (has_fault || whole_steps.has_one_sender_at_each_choice() || !allows(&sample, &run)),
                "{source}\n{error:?}"
            );
        }
        let crosses = whole_steps.holds_of(&network) == Some(false);
        *seen.entry((errors.is_empty(), errors.is_empty() && crosses, has_fault)).or_default() += 1;
        let printed = written(&global, Text::Document);
        assert_eq!(error_codes(&item(&printed, "G")).is_empty(), errors.is_empty(), "{source}\n{printed}");
        if errors.is_empty() {
            let source = source + &network.spelt("N : G");
            let (network, global) = (item(&source, "N"), item(&source, "G"));
            assert!(error_codes(&network).is_empty(), "{source}");
            assert!(
                compare([&network, &global], Labels::Kept, &Request::default()).unwrap().value.is_isomorphic(),
                "{source}"
            );
        }
    }
    assert!(seen.len() == 4 && seen.values().all(|&count| count > 5), "{seen:?}");
}

#[track_caller]
fn codes(body: &str, capacity: usize) -> Vec<&'static str> {
    let source = complete(&format!("global G = {body}"), capacity);
    let codes = |source: &str| {
        let errors = crate::item::Item::check(&item(source, "G"), &request(), None).into_iter();
        Vec::from_iter(errors.filter(|error| error.is_error()).map(|error| error.code.name()))
    };
    assert_eq!(codes(&written(&item(&source, "G"), Text::Document)), codes(&source));
    codes(&source)
}

const STREAMS: &str = "par { rec t. p -> q : { a; t, over }, rec t. q -> p : { b; t, done } }";

#[test]
fn streams_in_both_directions_are_proved_for_unbounded_queues_and_block_in_bounded_ones() {
    assert!(check(&item(&complete(&format!("global G = {STREAMS}"), UNBOUNDED), "G")).is_empty());
    assert!(
        codes(&format!("rec u. p -> q : {{ open; {STREAMS}; q -> r : log; u, quit; q -> r : quit }}"), UNBOUNDED)
            .is_empty()
    );
    assert_eq!(codes(STREAMS, 2), ["deadlock"]);
    // Here `q` cannot know whether it may start its stream.
    assert_eq!(codes(&format!("r -> p : {{ go; {STREAMS}, no; p -> q : no }}"), UNBOUNDED), ["unmergeable"]);
}

#[test]
fn dialogues_in_both_directions_may_cross_for_ever() {
    let dialogues =
        "par { rec t. p -> q : ping; q -> p : pong; t, rec t. q -> p : ask; p -> q : { yes; t, no; t, stop } }";
    assert!(codes(dialogues, UNBOUNDED).is_empty() && codes(dialogues, 2).is_empty());
    // A loop in one part does not hide what is wrong in the other.
    let hidden = "par { rec t. p -> q : ping; q -> p : pong; t, p -> r : { a; q -> p : x, b; q -> p : y } }";
    assert_eq!(codes(hidden, UNBOUNDED), ["unmergeable"]);
}

#[test]
fn an_action_of_the_next_round_does_not_count_for_this_one() {
    // After one `a`, `p` cannot tell whether the second belongs to this round, and may send it before `b`.
    let body =
        "rec t. par { r -> q : { once; p -> q : a, twice; p -> q : a; p -> q : a }, q -> p : b }; q -> r : next; t";
    assert!(!codes(body, UNBOUNDED).is_empty());
}

#[test]
fn a_type_may_have_half_steps_of_its_own_beside_a_par() {
    assert!(
        codes("r -> p ! go; par { p -> q : a; p -> q : b, q -> p : c; q -> p : d }; r -> p ? go", UNBOUNDED).is_empty()
    );
}
