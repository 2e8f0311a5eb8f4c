//! The definitions as the paper prints them, held against the constructions that take short cuts.

use std::collections::{BTreeMap, BTreeSet};

use super::{Kind, for_random_terms, named, proved, random_run};
use crate::ccs::permutations::{causes, computations};
use crate::ccs::program::{Action, Node, Program, Term};
use crate::ccs::proof::{Constructor, Proof, Proofs, Rule};
use crate::ccs::structure::structure;
use crate::ccs::transitions::{Move, Transitions};
use crate::limit::Limits;
use crate::model::domain::Domain;

/// Clauses E1 to E4. With each event come its label, and whether clause B4 applies somewhere in it.
fn events(program: &Program, term: Term, names: &mut Proofs) -> Vec<(Proof, Action, bool)> {
    let wrap = |step, found: &[(Proof, Action, bool)], names: &mut Proofs| {
        Vec::from_iter(found.iter().map(|event| (names.make(Rule::Inside(step, event.0)).unwrap(), event.1, event.2)))
    };
    match program.nodes[term as usize] {
        Node::Nil | Node::Name(..) => Vec::new(),
        Node::Prefix(action, rest) => {
            let first = (names.make(Rule::Act(action)).unwrap(), action, false);
            [vec![first], wrap(Constructor::After(action), &events(program, rest, names), names)].concat()
        }
        Node::Under(operator, operand) => {
            let seen = |(name, action, is_blocked)| match program.through(operator, action) {
                Some(action) => (name, action, is_blocked),
                None => (name, action, true),
            };
            wrap(Constructor::Under(operator), &events(program, operand, names), names).into_iter().map(seen).collect()
        }
        Node::Sum(operands) => {
            let [left, right] = operands.map(|operand| events(program, operand, names));
            [wrap(Constructor::Sum(0), &left, names), wrap(Constructor::Sum(1), &right, names)].concat()
        }
        Node::Parallel(operands) => {
            let [left, right] = operands.map(|operand| events(program, operand, names));
            let mut all =
                [wrap(Constructor::Parallel(0), &left, names), wrap(Constructor::Parallel(1), &right, names)].concat();
            for (one, other) in left.iter().flat_map(|one| right.iter().map(move |other| (one, other))) {
                let pair = names.make(Rule::Pair([one.0, other.0])).unwrap();
                all.extend(one.1.with(other.1).map(|action| (pair, action, one.2 || other.2)));
            }
            all
        }
    }
}

/// The reflexive closure of conflict, by clauses B1 to B3 and B5.
fn clashes(names: &Proofs, one: Proof, other: Proof) -> bool {
    match (names.rules[one], names.rules[other]) {
        _ if one == other => true,
        (Rule::Inside(Constructor::Sum(side), _), Rule::Inside(Constructor::Sum(opposite), _)) if side != opposite => {
            true
        }
        (Rule::Inside(step, one), Rule::Inside(same, other)) => step == same && clashes(names, one, other),
        (Rule::Inside(Constructor::Parallel(side), half), Rule::Pair(halves))
        | (Rule::Pair(halves), Rule::Inside(Constructor::Parallel(side), half)) => {
            clashes(names, half, halves[side as usize])
        }
        (Rule::Pair(own), Rule::Pair(others)) => (0..2).any(|side| clashes(names, own[side], others[side])),
        _ => false,
    }
}

#[test]
fn the_structure_has_the_events_flow_and_conflict_of_the_clauses() {
    for_random_terms(41, 400, 8, Kind::Finite, |term, agent, _| {
        let (program, limits) = (&*agent.program, Limits::default());
        let mut names = Proofs::new(&limits);
        let found = events(program, program.definition(0).body, &mut names);
        let by_name: BTreeMap<_, _> = found.iter().map(|event| (names.spell(program, event.0, 9999), *event)).collect();
        let (flow, _) = structure(&agent.unfold(&named(None)).unwrap(), true, &limits).unwrap();
        assert!(
            BTreeSet::from_iter(flow.events.iter().map(|event| &event.name)).into_iter().eq(by_name.keys()),
            "{term}"
        );
        for (id, event) in flow.events.iter().enumerate() {
            let (name, action, is_blocked) = by_name[&event.name];
            assert_eq!((&*event.label, flow.is_blocked(id)), (&*program.spell(action), is_blocked), "{term}");
            for (other, &(rival, ..)) in flow.events.iter().map(|event| &by_name[&event.name]).enumerate() {
                assert_eq!(
                    flow.causes(id).contains(other),
                    names.flows(rival, name).unwrap(),
                    "{term}: {other} < {id}"
                );
                assert!(id == other || flow.conflicts(id).contains(other) == clashes(&names, name, rival), "{term}");
            }
        }
    });
}

/// The sequences equivalent to `run`, each with the place in `run` that each of its steps comes from.
fn permutations(system: &mut Transitions, start: Term, run: &[Move]) -> BTreeMap<Vec<Proof>, Vec<usize>> {
    let (mut found, mut pending) = (BTreeMap::new(), vec![(run.to_vec(), Vec::from_iter(0..run.len()))]);
    while let Some((run, places)) = pending.pop() {
        if found.insert(run.iter().map(|step| step.name).collect(), places.clone()).is_some() {
            continue;
        }
        for second in 1..run.len() {
            let (state, first) = (if second == 1 { start } else { run[second - 2].target }, run[second - 1]);
            for other in system.of(state).unwrap() {
                if system.proofs.residual(other.name, first.name).unwrap() == Some(run[second].name) {
                    let name = system.proofs.residual(first.name, other.name).unwrap().unwrap();
                    let (mut run, mut places) = (run.clone(), places.clone());
                    (run[second - 1], run[second]) = (other, Move { name, action: first.action, ..run[second] });
                    places.swap(second - 1, second);
                    pending.push((run, places));
                }
            }
        }
    }
    found
}

#[test]
fn a_step_is_below_another_exactly_if_no_permutation_swaps_them() {
    for_random_terms(42, 400, 7, Kind::Recursive, |term, agent, random| {
        let (mut system, start) = proved(agent);
        let run = random_run(&mut system, start, 5, random);
        let orders = permutations(&mut system, start, &run);
        let mut below: Vec<BTreeSet<usize>> = Vec::new();
        for (later, direct) in causes(&mut system.proofs, &run).unwrap().into_iter().enumerate() {
            below.push(direct.iter().flat_map(|&cause| &below[cause]).chain(&direct).copied().collect());
            let precedes = |&earlier: &usize| {
                orders
                    .values()
                    .all(|order| order.iter().find(|&&place| place == earlier || place == later) == Some(&earlier))
            };
            assert_eq!(below[later], (0..later).filter(precedes).collect(), "{term}");
        }
    });
}

#[test]
fn computations_are_the_classes_of_sequences_in_their_prefix_order() {
    for_random_terms(43, 120, 5, Kind::Finite, |term, agent, _| {
        let (mut system, start) = proved(agent);
        let (mut classes, mut covers) = (BTreeSet::new(), 0);
        let mut pending = vec![Vec::<Move>::new()];
        while let Some(run) = pending.pop() {
            if classes.insert(permutations(&mut system, start, &run).into_keys().next()) {
                let moves = system.of(run.last().map_or(start, |last| last.target)).unwrap();
                covers += moves.len();
                pending.extend(moves.into_iter().map(|step| [&run[..], &[step]].concat()));
            }
        }
        let (found, limits) = (computations(&mut system, start, &named(None)).unwrap().value, Limits::default());
        let domain = Domain::of_primes(&found.primes.into(), &limits).unwrap();
        let sizes = (found.count as usize, domain.configurations.len(), domain.covers(&limits).unwrap().len());
        assert_eq!(sizes, (classes.len(), classes.len(), covers), "{term}");
    });
}
