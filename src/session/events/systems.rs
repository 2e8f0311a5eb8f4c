//! The transition systems of processes, networks and global types. Equal trees are one state.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::labels::Labels;
use crate::graph::Table;
use crate::limit::{Limited, Limits, budget, cost};
use crate::model::lts::Lts;
use crate::session::check::projection::{Projection, project};
use crate::session::program::{Action, Edge, Graph, Merge, NodeId, Program, Symbol, View};
use crate::session::steps::{State, System, global_steps};

/// How many sides of a `||` the name of a state shows.
const SIDES: usize = 16;
/// The steps that projecting and minimising a type count for: at the least, and for each edge of the result.
const CANONICAL_STEPS: [usize; 2] = [400, 80];
/// The words that a state and its name take for each member, queue and message.
const NAME_WORDS: usize = 4;

pub(crate) fn of_process(view: View, root: NodeId, program: &Program, limits: &Limits) -> Limited<Lts> {
    let (graph, roots) = view.graph.minimise(&[root], limits)?;
    let view = View { graph: &graph, ..view };
    let actions = |&node: &NodeId| {
        Ok(graph.edges(node).iter().map(|edge| (view.action(edge.action).into(), edge.target)).collect())
    };
    let mut nodes = Vec::new();
    let describe = |&node: &NodeId| {
        nodes.push(node);
        view.brief(node)
    };
    let lts = Lts::explore(roots[0], limits, actions, describe)?;
    let titles = (0..nodes.len()).filter_map(|state| Some((state, program.title(graph.origin(nodes[state]))?)));
    let idle = (0..nodes.len()).filter(|&state| graph.is_idle(nodes[state]));
    Ok(Lts { titles: titles.collect(), idle: idle.collect(), ..lts })
}

pub(crate) fn of_network(system: &System, limits: &Limits) -> Limited<Lts> {
    let (graph, members) = system.minimised(limits)?;
    let system = System::new(View { graph: &graph, ..system.view }, &members, system.queues);
    let (labels, mut memory) = (Labels::new(system.view.names), limits.meter(budget::MEMORY));
    let mut steps = limits.meter(budget::STEPS);
    // One state can have thousands of large successors, so each is counted as it is made.
    let states = RefCell::new(Table::default());
    let start = states.borrow_mut().number(Rc::new(system.start()));
    let successors = |&number: &u32| {
        let mut states = states.borrow_mut();
        let state = Rc::clone(&states[number]);
        let size =
            members.len() + system.channels().len() + state.filled().map(|(_, queue)| queue.len()).sum::<usize>();
        let after = |taken| {
            steps.add(cost::words_for::<NodeId>(size) + cost::VISIT * system.channels().len())?;
            let (mut next, known) = (State::clone(&state), states.len());
            next.apply(taken);
            let number = states.number(Rc::new(next));
            memory.add(NAME_WORDS * size * (states.len() - known))?;
            Ok((labels.of(system.step(taken)), number))
        };
        system.moves(&state).map(after).collect()
    };
    let mut is_idle = Vec::new();
    let describe = |&number: &u32| {
        let state = &states.borrow()[number];
        is_idle.push(system.is_at_rest(state) && state.nodes().iter().any(|&node| node != NodeId::END));
        brief_network(&system, state, " || ")
    };
    let lts = Lts::explore(start, limits, successors, describe)?;
    Ok(Lts { idle: (0..is_idle.len()).filter(|&state| is_idle[state]).collect(), ..lts })
}

/// Everyone who has not finished, with their next action, and then the queues that are not empty.
pub(crate) fn brief_network(system: &System, state: &State, separator: &str) -> String {
    let active = (0..system.members.len()).filter(|&member| !state.has_finished(member));
    let brief =
        |member| format!("{}[ {} ]", system.view.names.name(system.name(member)), system.view.brief(state[member]));
    let queues = system.spelt_queues(state).into_iter().map(|queue| format!("<{queue}>"));
    let parts: Vec<_> = active.map(brief).chain(queues).collect();
    if parts.is_empty() { "0".to_owned() } else { parts.join(separator) }
}

/// Figure 6. A step that overtakes others leaves a new type each time, so types with the same projections are one
/// state; they have the same transitions.
pub(crate) fn of_global(view: View, root: NodeId, limits: &Limits) -> Limited<Lts> {
    let (graph, roots) = view.graph.minimise(&[root], limits)?;
    let (is_sequential, graph) = (is_sequential(&graph), RefCell::new(graph));
    let labels = Labels::new(view.names);
    let (mut steps, mut memory) = (limits.meter(budget::STEPS), limits.meter(budget::MEMORY));
    let mut by_projections = FxHashMap::default();
    if !is_sequential {
        by_projections.insert(Canonical::new(&graph.borrow(), roots[0], limits)?, roots[0]);
    }
    let successors = |&node: &NodeId| {
        let graph = &mut *graph.borrow_mut();
        if is_sequential {
            let step = |edge: &Edge| Some((labels.of(edge.action.step()?), edge.target));
            return Ok(graph.edges(node).iter().filter_map(step).collect());
        }
        let (before, mut leaving) = (graph.len(), Vec::new());
        for (step, rest) in global_steps(graph, node, &mut steps)? {
            let key = Canonical::new(graph, rest, limits)?;
            steps.add(CANONICAL_STEPS[0] + CANONICAL_STEPS[1] * key.edges.len())?;
            if !by_projections.contains_key(&key) {
                memory.add(cost::words_for::<(u32, Action, u32)>(key.roots.len() + key.edges.len()))?;
            }
            leaving.push((labels.of(step), *by_projections.entry(key).or_insert(rest)));
        }
        memory.add(Graph::WORDS_PER_NODE * (graph.len() - before))?;
        Ok(leaving)
    };
    Lts::explore(roots[0], limits, successors, |&node| brief_global(View { graph: &graph.borrow(), ..view }, node))
}

/// Whether each communication shares a participant with the next, so that nothing overtakes and no new types arise.
fn is_sequential(graph: &Graph) -> bool {
    (1..graph.len() as u32).map(NodeId).all(|node| {
        let shares = |next| graph.pair(node).is_some_and(|pair| pair.iter().any(|&name| graph.involves(next, name)));
        graph.targets(node).all(|next| next == NodeId::END || shares(next))
    })
}

/// The first step of each side of a global type.
pub(crate) fn brief_global(view: View, root: NodeId) -> String {
    let (mut pending, mut sides) = (vec![root], Vec::new());
    while let Some(node) = pending.pop() {
        if node == NodeId::END {
            sides.push("end".to_owned());
        } else if !view.graph.is_fork(node) {
            sides.push(view.brief(node));
        } else if sides.len() + pending.len() < SIDES {
            pending.extend(view.graph.targets(node).rev());
        } else {
            sides.push("...".to_owned());
        }
    }
    sides.join(" || ")
}

/// The smallest form of all projections of a type, numbered so that types with the same projections get the same one.
#[derive(PartialEq, Eq, Hash)]
struct Canonical {
    roots: Vec<(Symbol, u32)>,
    edges: Vec<(u32, Action, u32)>,
}

impl Canonical {
    fn new(graph: &Graph, root: NodeId, limits: &Limits) -> Limited<Canonical> {
        let Projection { graph, mut roles, .. } = project(graph, root, Merge::Full, limits)?;
        roles.sort_unstable_by_key(|role| role.name);
        let (graph, roots) = graph.minimise(&roles.iter().map(|role| role.root).collect::<Vec<_>>(), limits)?;
        let (mut nodes, mut edges) = (Table::default(), Vec::new());
        let roots = roles.iter().zip(roots).map(|(role, root)| (role.name, nodes.number(root))).collect();
        let mut from = 0;
        while let Some(&node) = nodes.get_index(from as usize) {
            let mut leaving = graph.edges(node).to_vec();
            leaving.sort_by_key(|edge| edge.action);
            edges.extend(leaving.iter().map(|edge| (from, edge.action, nodes.number(edge.target))));
            from += 1;
        }
        Ok(Canonical { roots, edges })
    }
}
