//! Offered edits against the exploration of all interleavings.

use std::collections::BTreeSet;

use super::open::with_queues;
use super::oracle::{Network, queued};
use super::{document, generate, item, rounds};
use crate::item::{Item, Protocol, Request};
use crate::limit::Limits;

/// The oracle for queues gives up beyond this many states.
const MOST_STATES: usize = 1_500;

fn space(source: &str, capacity: usize) -> Option<queued::Space> {
    Some(queued::Space::new(Network::of(&item(source, "N")), capacity, MOST_STATES)).filter(queued::Space::is_whole)
}

fn has_fault(source: &str, name: &str) -> bool {
    queued::Space::new(Network::of(&item(source, name)), 0, usize::MAX).has_fault()
}

/// `source` after each edit that is offered for `N`.
fn edited(source: &str) -> Vec<String> {
    let document = document(source);
    let request = Request { limits: Limits::default().at_most(MOST_STATES), ..Request::default() };
    let fixes = item(source, "N").check(&request, Some(&document)).into_iter().filter_map(|error| error.fix);
    fixes.map(|fix| fix.apply(&document.sources.files()[0])).collect()
}

#[test]
fn an_offered_edit_removes_every_fault() {
    let (mut random, mut offered) = (fastrand::Rng::with_seed(22), 0);
    for _ in 0..rounds(200) {
        let source = generate::network(&mut random);
        for mended in edited(&source) {
            assert!(!has_fault(&mended, "N"), "{source}");
            offered += 1;
        }
    }
    assert!(offered > 20, "{offered}");
}

#[test]
fn an_offered_edit_spares_a_network_that_runs_the_same_processes() {
    let (mut random, mut offered) = (fastrand::Rng::with_seed(24), 0);
    for _ in 0..rounds(200) {
        let source = generate::siblings(&mut random);
        for mended in edited(&source) {
            assert!(!has_fault(&mended, "N") && !has_fault(&mended, "M"), "{source}\n{mended}");
            offered += 1;
        }
    }
    assert!(offered > 20, "{offered}");
}

#[test]
fn a_slip_is_mended_on_the_side_that_is_not_shared() {
    let source =
        "process Bell = door!ring\nnetwork M = b[ Bell ] || door[ b?ring ]\nnetwork N = b[ Bell ] || door[ b?rang ]";
    assert_eq!(edited(source), [source.replace("rang", "ring")]);
}

#[test]
fn the_dead_outputs_are_those_that_no_interleaving_offers() {
    let (mut random, mut dead_ones) = (fastrand::Rng::with_seed(25), 0);
    for round in 0..rounds(300) {
        let source = with_queues(&generate::open_network(&mut random), round % 3);
        let Some(space) = space(&source, round % 3) else { continue };
        let (network, offered) = (item(&source, "N"), space.offered());
        let dead = Vec::from_iter(network.dead_outputs(&Limits::default()).unwrap().iter().map(ToString::to_string));
        let system = super::system(&network);
        let mut written = Vec::new();
        for member in system.members {
            let edges =
                system.view.graph.reachable([member.root]).into_iter().flat_map(|node| system.view.graph.edges(node));
            let outputs = BTreeSet::from_iter(
                edges.filter(|edge| edge.action.head.is_send()).map(|edge| (edge.span, edge.action)),
            );
            written.extend(
                outputs.iter().map(|output| output.1.done_by(member.name).spelt(system.view.names).to_string()),
            );
        }
        for message in &written {
            let [places, dead_places] =
                [&written, &dead].map(|all| all.iter().filter(|other| *other == message).count());
            assert_eq!(dead_places < places, offered.contains(message), "{message}\n{source}");
        }
        dead_ones += dead.len();
    }
    assert!(dead_ones > 50, "{dead_ones}");
}

#[test]
fn what_could_be_sent_before_an_edit_still_can() {
    let (mut random, mut offered) = (fastrand::Rng::with_seed(26), 0);
    for round in 0..rounds(400) {
        let network = if round % 2 == 0 { generate::open_network(&mut random) } else { straight_pair(&mut random) };
        let source = with_queues(&network, round % 3);
        for mended in edited(&source) {
            let [Some(before), Some(after)] = [&source, &mended].map(|text| space(text, round % 3)) else { continue };
            assert!(!after.has_fault(), "{source}\n{mended}");
            // A message that its receiver has no input for may go to someone who has.
            let network = Network::of(&item(&source, "N"));
            for lost in before.offered().difference(&after.offered()) {
                let (sender, label) = (lost.split_once("->").unwrap().0, lost.split_once(':').unwrap().1);
                let is_readdressed =
                    |other: &String| other.starts_with(&format!("{sender}->")) && other.ends_with(label);
                assert!(network.names.len() > 2 || !network.absent.is_empty(), "{lost}\n{source}\n{mended}");
                assert!(after.offered().iter().any(is_readdressed), "{lost}\n{source}\n{mended}");
            }
            offered += 1;
        }
    }
    assert!(offered > 20, "{offered}");
}

/// Two processes with steps in a row, which an edit can exchange. One has a branch or an order that the other lacks.
fn straight_pair(random: &mut fastrand::Rng) -> String {
    let mut steps = |labels: &str| {
        let step = |label| format!("q{}{label}", ['!', '?'][random.usize(..2)]);
        Vec::from_iter(labels.chars().map(step))
    };
    let (mut main, branch) = (steps("abc"), steps("xy").join("; "));
    let dual = main.join("; ").replace("q!", "p?").replace("q?", "p!");
    let place = random.usize(..2);
    match random.u8(..3) {
        0 => main.swap(place, place + 1),
        _ => main[place] = format!("{{ {0}, {branch}; {0} }}", main[place]),
    }
    format!("network N = p[ {} ] || q[ {dual} ]", main.join("; "))
}

#[test]
fn no_edit_takes_a_message_out_of_the_protocol() {
    for source in [
        "option queues = 2 network N = cook[ waiter?order; { waiter!dish, waiter!query; waiter?reply; waiter!dish } ]
            || waiter[ cook!order; cook?dish ]",
        "network N = a[ b!ack ] || b[ a!ack ]",
    ] {
        assert_eq!(edited(source), [""; 0], "{source}");
    }
}

#[test]
fn a_label_that_is_a_word_of_its_own_gets_a_branch() {
    let source = "network N = bank[ shop!unpaid ] || shop[ bank?paid ]";
    assert_eq!(edited(source), [source.replace("?paid", "?{ paid, unpaid }")]);
    let source = "option queues = 1 process Side(peer) = { peer!call; peer?hello, peer?call; peer!hello }
        network N = a[ Side(b) ] || b[ Side(a) ]";
    assert_eq!(edited(source), [source.replace("?hello", "?{ hello, call }")]);
    let source = "network N = a[ b!ping; b?pong; b!pong ] || b[ a?ping; a!pong; a?ping ]";
    assert_eq!(edited(source), [source.replace("a?ping ]", "a?{ ping, pong } ]")]);
}

#[test]
fn an_output_that_was_dead_already_does_not_stand_in_the_way() {
    let source =
        "network N = user[ store!fetch; store?vaule ] || store[ user?{ fetch; user!value, erase; user!gone } ]";
    assert_eq!(edited(source).len(), 1);
}

#[test]
fn the_rarer_spelling_is_taken_for_the_slip() {
    let source = "network N = user[ lift!ascend ] || lift[ user?acsend ] // `ascend` goes up one floor";
    assert_eq!(edited(source), [source.replace("acsend", "ascend")]);
}

#[test]
fn a_new_branch_may_answer_as_another_does_but_tells_others_nothing() {
    let source = "network N = user[ disk!{ read, write }; disk?done ] || disk[ user?{ read; user!done } ]";
    assert_eq!(edited(source), [source.replace("user!done", "user!done, write; user!done")]);
    let source = "option merge = full
        network N = pilot[ tower!{ land, divert } ] || tower[ pilot?{ land; crew!prepare } ] || crew[ tower?{ prepare, rest } ]";
    assert_eq!(edited(source), [""; 0]);
}

#[test]
fn a_parameter_is_not_copied_to_the_other_end() {
    let source = "process Say(word) = guest!word network N = host[ Say(welcome) ] || guest[ host?welcmoe ] // welcome";
    assert_eq!(edited(source), [source.replace("welcmoe", "welcome")]);
}
