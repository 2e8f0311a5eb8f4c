//! The reduced search for claims, against all interleavings.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::generate::claims::{FORMS, claim};
use super::open::with_queues;
use super::oracle::Network;
use super::oracle::claims::Runs;
use super::oracle::queued::{Space, UNBOUNDED};
use super::{document, generate, item, rounds};
use crate::diagnostic::{Code, Diagnostic};
use crate::item::{Kind, Request};
use crate::limit::Limits;

/// The oracle gives up beyond this many states.
const MOST_STATES: usize = 300;

/// A network beside two participants who only act by themselves, so that much is concurrent.
fn with_bystanders(random: &mut Rng, network: &str) -> String {
    const PROCESSES: [&str; 5] = ["@x; @y", "rec X. @x; @y; X", "@x; { @y, @z }", "rec X. { @x; X, @y }", "@y"];
    let [one, other] = [(); 2].map(|()| PROCESSES[random.usize(..PROCESSES.len())]);
    network.replacen("network N =", &format!("network N = one[ {one} ] || other[ {other} ] ||"), 1)
}

#[test]
fn a_claim_holds_exactly_when_it_does_of_all_interleavings() {
    let (mut random, mut seen) = (Rng::with_seed(60), BTreeMap::<_, usize>::new());
    let request = Request { limits: Limits::default().at_most(10 * MOST_STATES), ..Request::default() };
    for round in 0..rounds(200) {
        let (capacity, network) = ([0, 1, 2, UNBOUNDED][round % 4], generate::open_network(&mut random));
        let source =
            with_queues(&if round % 3 == 0 { with_bystanders(&mut random, &network) } else { network }, capacity);
        let space = Space::new(Network::of(&item(&source, "N")), capacity, MOST_STATES);
        let steps = (0..space.states.len()).flat_map(|state| space.steps_from(state)).flatten();
        let known = Vec::from_iter(BTreeSet::from_iter(steps.map(|step| step.0)));
        for form in FORMS.repeat(2).into_iter().filter(|_| !known.is_empty()) {
            let drawn = std::iter::repeat_with(|| claim(&mut random, form, &known));
            let (_, claim) = drawn.enumerate().find(|(tries, claim)| claim.is_open_at_first() || *tries == 4).unwrap();
            let (runs, source) =
                (Runs::new(&space, &claim, 2 * MOST_STATES), format!("{source}\nclaim C : N = {claim}"));
            let Some(holds) = runs.verdict() else { continue };
            let document = document(&source);
            let item = document.items.iter().find(|item| item.heading().kind == Kind::Claim);
            let found = item.unwrap_or_else(|| panic!("{source}\n{:?}", document.diagnostics)).check(&request, None);
            let error = found.iter().find(|diagnostic| diagnostic.is_error());
            // A queue or a difference of counts that grows without end can hide a run that leads nowhere.
            if error.is_some_and(|error| error.code == Code::Limit) && !runs.is_whole() {
                *seen.entry(("undecided", false)).or_default() += 1;
                continue;
            }
            assert_eq!(error.map(|error| error.code), (!holds).then_some(Code::BrokenClaim), "{source}\n{found:?}");
            if let Some(error) = error.filter(|_| form != "possibly") {
                let run = Vec::from_iter(error.trace.iter().map(ToString::to_string));
                assert_ne!(runs.is_broken_by(&run), Some(false), "{source}\n{error:?}");
            }
            if holds && matches!(form, "needs" | "leads to") {
                let is_vacuous = |found: &Diagnostic| found.message.starts_with("no run of");
                assert!(
                    if runs.is_triggered() { !found.iter().any(is_vacuous) } else { !found.is_empty() },
                    "{source}\n{found:?}"
                );
            }
            *seen.entry((form, holds)).or_default() += 1;
        }
    }
    assert!(FORMS.iter().all(|&form| [false, true].iter().all(|&holds| seen[&(form, holds)] > rounds(30))), "{seen:?}");
    assert!(seen.get(&("undecided", false)).is_none_or(|&count| count < rounds(40)), "{seen:?}");
}
