//! What a monitor can do about a loop, once the search has completed it as a strongly connected component.
//!
//! In `p[ rec X. q!a; X ] || q[ rec X. p?a; X ] || r[ s!b ] || s[ r?c ]` the schedule may take `a` for ever, and never look
//! at `r` and `s`. But the loop is terminal: no edge leaves it. So those outside never have to do with it again, and can
//! be explored apart.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::depth_first::{At, Monitor, Search};
use crate::diagnostic::Span;
use crate::graph::linked_groups;
use crate::limit::{Limited, cost, deeper};
use crate::session::program::{NodeId, Step};

pub(crate) struct Component {
    /// In ascending order, which puts the first state first.
    pub nodes: Vec<NodeId>,
    /// Whether no move leaves it, nor was left untried.
    pub is_terminal: bool,
}

/// The members that are alive in a loop.
pub(crate) struct Parties {
    /// Those who act in it or talk behind it, in groups that never talk to each other again.
    pub groups: Vec<Vec<usize>>,
    pub outsiders: Vec<usize>,
}

impl<M: Monitor> Search<'_, M> {
    /// The component that begins at `root`, which must be complete.
    pub fn component(&self, root: NodeId) -> Component {
        let nodes = self.components.completed_by(root.0).expect("a monitor is told of complete components");
        debug_assert!(nodes.is_sorted(), "the search numbers its nodes as it enters them");
        let is_inside = |node: NodeId| nodes.binary_search(&node.0).is_ok();
        let stays = |node| !self.runs.unfinished.contains(&node) && self.runs.graph.targets(node).all(is_inside);
        let nodes: Vec<_> = nodes.iter().copied().map(NodeId).collect();
        Component { is_terminal: nodes.iter().copied().all(stays), nodes }
    }

    /// [`Search::component`], if it has a cycle.
    pub fn loop_at(&self, root: NodeId) -> Option<Component> {
        let has_cycle = self.components.completed_by(root.0)?.len() > 1
            || self.runs.graph.targets(root).any(|target| target == root);
        has_cycle.then(|| self.component(root))
    }

    /// The steps that the search has taken at `nodes`.
    pub fn steps_at(&self, nodes: &[NodeId]) -> impl Iterator<Item = Step> {
        nodes.iter().flat_map(|&node| self.runs.graph.edges(node)).filter_map(|edge| edge.action.step())
    }

    /// The members that act at `nodes`.
    fn actors(&self, nodes: &[NodeId]) -> FxHashSet<usize> {
        self.steps_at(nodes).flat_map(Step::actors).filter_map(|name| self.cursor.system.index(name)).collect()
    }

    /// The members that act in a terminal component, and another one that could, if there is any.
    pub fn neglect(&mut self, component: &Component) -> Limited<(FxHashSet<usize>, Option<usize>)> {
        self.steps.add(cost::LOOKUP * (component.nodes.len() + self.cursor.members().len()))?;
        let (movers, cursor) = (self.actors(&component.nodes), &self.cursor);
        let neglected = cursor.alive().find(|&member| !movers.contains(&member) && !cursor.moves_of(member).is_empty());
        Ok((movers, neglected))
    }

    pub fn parties(&mut self, component: &Component) -> Limited<Parties> {
        self.steps.add(self.cursor.members().len())?;
        let alive: Vec<_> = self.cursor.alive().collect();
        let mut groups = self.talking(&component.nodes, &alive)?;
        // Those who do not talk in a loop that can be left may do so behind it.
        if groups.len() > 1 && !component.is_terminal {
            groups = self.talking(&self.runs.graph.reachable([component.nodes[0]]), &alive)?;
        }
        // One member can loop by itself, by local actions or by sending what nobody reads.
        let actors = self.actors(&component.nodes);
        let (groups, outsiders): (Vec<_>, Vec<_>) =
            groups.into_iter().partition(|group| group.len() > 1 || actors.contains(&group[0]));
        Ok(Parties { groups, outsiders: outsiders.concat() })
    }

    /// Explores each group by itself from the current state, and returns the fork between them.
    pub fn apart(&mut self, monitor: &mut M, memory: &M::Memory, groups: Vec<Vec<usize>>) -> Limited<NodeId> {
        self.steps.add(cost::INSERT * groups.iter().map(Vec::len).sum::<usize>())?;
        let (outer, mut parts) = (self.cursor.suspend(), Vec::new());
        for group in groups {
            self.cursor.enter(group);
            parts.push((deeper(|| self.explore(monitor, memory.clone())), Span::NOWHERE));
        }
        self.cursor.resume(outer);
        parts.retain(|part| part.0 != NodeId::END);
        Ok(self.runs.graph.fork(&parts))
    }

    /// Explores the `outsiders` of the loop `at` the current state, and returns the fork between `main` and them.
    pub fn beside(&mut self, monitor: &mut M, at: &At<M>, main: NodeId, outsiders: Vec<usize>) -> Limited<NodeId> {
        if outsiders.is_empty() {
            return Ok(main);
        }
        let rest = self.apart(monitor, &at.memory, vec![outsiders])?;
        Ok(if rest == NodeId::END {
            main
        } else {
            self.runs.graph.fork(&[main, rest].map(|side| (side, Span::NOWHERE)))
        })
    }

    /// [`Search::beside`], if the component `at` the current state is a terminal loop. Then no step is overlooked.
    pub fn beside_terminal_loop(&mut self, monitor: &mut M, at: &At<M>) -> Limited<NodeId> {
        let Some(cycle) = self.loop_at(at.node).filter(|cycle| cycle.is_terminal) else { return Ok(at.node) };
        let outsiders = self.parties(&cycle)?.outsiders;
        self.beside(monitor, at, at.node, outsiders)
    }

    /// `members` in groups that do not communicate at any of `nodes`.
    fn talking(&mut self, nodes: &[NodeId], members: &[usize]) -> Limited<Vec<Vec<usize>>> {
        debug_assert!(members.is_sorted(), "a group lists its members in order");
        self.steps.add(cost::LOOKUP * nodes.len())?;
        let mut links = UnionFind::new(members.len());
        let place = |name| members.binary_search(&self.cursor.system.index(name)?).ok();
        for step in self.steps_at(nodes) {
            if let [Some(sender), Some(receiver)] = step.participants().map(place) {
                links.union(sender, receiver);
            }
        }
        let groups = linked_groups(&mut links, 0..members.len());
        Ok(groups.into_iter().map(|group| group.into_iter().map(|index| members[index]).collect()).collect())
    }
}
