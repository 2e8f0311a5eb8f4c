//! Finds the choice whose branches a participant confuses, given two places of a type that look the same to it.
//!
//! It takes a shortest path to each on which the participant has the same history. In
//! `p -> q : go; p -> q : { a; r -> p : x, b; r -> p : y }` the two share `go`, and part at the choice between `a` and `b`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limit::{Limited, Limits, Meter, attempt, budget, cost};
use crate::session::program::{Action, Edge, Graph, NodeId, Path, Symbol};

/// How many participants with a clash are worth explaining, and how many choices for each.
const MOST_PARTICIPANTS: usize = 5;
const MOST_CHOICES: usize = 20;
/// So many pairs of places are traced back for one participant; most lead to a choice that is known already.
const MOST_ATTEMPTS: usize = 200;

/// An edge of a global type at which a participant acts, with its node; `None` for where it has nothing more to do.
pub(crate) type Place = Option<(NodeId, Edge)>;

/// A participant that would have to act differently in two branches of a choice that it does not see.
#[derive(Clone, Debug)]
pub(crate) struct Clash {
    pub participant: Symbol,
    pub choice: NodeId,
    pub sides: [Side; 2],
    /// How many actions it does alike in both before that.
    pub alike: usize,
}

/// One of the two branches of a [`Clash`].
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub branch: Edge,
    /// Where the participant acts next, and what it must do there; `END` and nothing if it has finished.
    pub node: NodeId,
    pub duty: Vec<Edge>,
    /// A path from the root of the type to there.
    pub way: Vec<Action>,
}

/// Traces clashes back to their choices, each choice once for a participant.
pub(crate) struct Tracer<'a> {
    global: &'a Graph,
    root: NodeId,
    traced: FxHashMap<Symbol, Traced>,
    steps: Meter<'a>,
}

/// What is known about one participant.
struct Traced {
    /// The nodes from which it can be reached.
    before: FxHashSet<NodeId>,
    choices: FxHashSet<NodeId>,
    attempts: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(global: &'a Graph, root: NodeId, limits: &'a Limits) -> Tracer<'a> {
        Tracer { global, root, traced: FxHashMap::default(), steps: limits.meter(budget::STEPS) }
    }

    /// Takes note of a clash that has been found before, so that its choice is not reported again.
    pub fn note(&mut self, clash: &Clash) {
        self.about(clash.participant).choices.insert(clash.choice);
    }

    /// Whether another clash of `participant` would be worth explaining.
    pub fn wants(&self, participant: Symbol) -> bool {
        match self.traced.get(&participant) {
            Some(traced) => traced.choices.len() < MOST_CHOICES && traced.attempts < MOST_ATTEMPTS,
            None => self.traced.len() < MOST_PARTICIPANTS,
        }
    }

    /// The clash between two places that `participant` can come to after `history`, unless its choice is known.
    pub fn clash(&mut self, participant: Symbol, history: &[Action], places: [Place; 2]) -> Limited<Option<Clash>> {
        self.about(participant).attempts += 1;
        let ways = match attempt(self.ways(participant, history, &places))? {
            Ok(ways) => ways,
            // What is known already makes the verdict.
            Err(_) if self.traced.values().any(|traced| !traced.choices.is_empty()) => return Ok(None),
            Err(exceeded) => return Err(exceeded.into()),
        };
        let whole = [0, 1].map(|side| ways[side].iter().copied().chain(places[side]));
        let parting = whole[0].clone().zip(whole[1].clone()).enumerate().find(|(_, (one, other))| one != other);
        let (shared, (one, other)) = parting.expect("the ways to two different places part");
        if !self.about(participant).choices.insert(one.0) {
            return Ok(None);
        }
        let sides = [0, 1].map(|side| Side {
            branch: [one, other][side].1,
            node: places[side].map_or(NodeId::END, |place| place.0),
            duty: self.duty(participant, places[side], places[1 - side]),
            way: ways[side].iter().map(|(_, edge)| edge.action).collect(),
        });
        let alike = ways[0].iter().skip(shared).filter(|(_, edge)| edge.action.head.involves(participant)).count();
        Ok(Some(Clash { participant, choice: one.0, sides, alike }))
    }

    /// For each of `places`, a shortest path to it on which `participant` does just `history`.
    pub fn ways(&mut self, participant: Symbol, history: &[Action], places: &[Place]) -> Limited<Vec<Path>> {
        self.about(participant);
        let (global, before) = (self.global, &self.traced[&participant].before);
        let goal = |node: NodeId| if before.contains(&node) { node } else { NodeId::END };
        let goals: Vec<_> = places.iter().map(|place| place.map_or(NodeId::END, |place| place.0)).collect();
        // Each node with how much of the history lies behind it, and the entry and the edge that led to it.
        let mut reached = vec![(self.root, 0, None::<(usize, Edge)>)];
        let (mut seen, mut found, mut index) = (FxHashSet::from_iter([(self.root, 0)]), vec![None; goals.len()], 0);
        while found.contains(&None) {
            let (node, done, _) =
                *reached.get(index).expect("a projection stands for places that its history leads to");
            for (found, _) in
                found.iter_mut().zip(&goals).filter(|entry| done == history.len() && *entry.1 == goal(node))
            {
                found.get_or_insert(index);
            }
            self.steps.add(cost::INSERT * global.edges(node).len())?;
            for &edge in global.edges(node).iter().filter(|_| before.contains(&node)) {
                let (acts, seen_as) = (edge.action.head.involves(participant), edge.action.seen_by(participant));
                let is_open = match edge.action {
                    Action::SIDE => before.contains(&edge.target),
                    _ => {
                        !acts
                            || history
                                .get(done)
                                .is_some_and(|next| (next.head, next.label) == (seen_as.head, seen_as.label))
                    }
                };
                if is_open && seen.insert((edge.target, done + usize::from(acts))) {
                    reached.push((edge.target, done + usize::from(acts), Some((index, edge))));
                }
            }
            index += 1;
        }
        let way = |last: usize| {
            let backwards = std::iter::successors(reached[last].2, |&(earlier, _)| reached[earlier].2);
            let mut path: Path = backwards.map(|(earlier, edge)| (reached[earlier].0, edge)).collect();
            path.reverse();
            path
        };
        Ok(found.into_iter().flatten().map(way).collect())
    }

    /// The edges at `place` that are alternatives for `participant`: those with the same head, and where it chooses
    /// among several receivers or local actions, those too, unless the `other` place is one of them.
    fn duty(&self, participant: Symbol, place: Place, other: Place) -> Vec<Edge> {
        let Some((node, own)) = place else { return Vec::new() };
        let chooses =
            |edge: &Edge| edge.action.head.involves(participant) && edge.action.head.seen_by(participant).is_active();
        let is_shared = other.is_some_and(|other| other.0 == node);
        let belongs = |edge: &&Edge| match is_shared {
            true => **edge == own,
            false => edge.action.head == own.action.head || (chooses(&own) && chooses(edge)),
        };
        self.global.edges(node).iter().filter(belongs).copied().collect()
    }

    fn about(&mut self, participant: Symbol) -> &mut Traced {
        let (global, root) = (self.global, self.root);
        self.traced.entry(participant).or_insert_with(|| Traced {
            before: global.reaching(&global.reachable([root]), |node| global.involves(node, participant)),
            choices: FxHashSet::default(),
            attempts: 0,
        })
    }
}
