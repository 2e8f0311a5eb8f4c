//! Tables and graph searches that several parts of the CCS semantics share.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::model::partition::Adjacency;

/// Stores each distinct value once, and numbers them from 0.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    pub entries: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table { entries: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Hash + Eq> Table<T> {
    pub fn number(&mut self, entry: T) -> u32 {
        *self.numbers.entry(entry).or_insert_with_key(|entry| {
            self.entries.push(entry.clone());
            self.entries.len() as u32 - 1
        })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }
}

impl<T> std::ops::Index<u32> for Table<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.entries[number as usize]
    }
}

/// The strongly connected component of each vertex, by Tarjan's search. No edge leads to a greater number.
pub(super) fn components(size: usize, successors: &Adjacency<u32>) -> Vec<u32> {
    const OPEN: u32 = u32::MAX;
    let (mut component, mut lowest) = (vec![OPEN; size], vec![OPEN; size]);
    let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
    for root in 0..size {
        let mut entering = (lowest[root] == OPEN).then_some(root);
        loop {
            if let Some(vertex) = entering.take() {
                lowest[vertex] = open.len() as u32;
                path.push((vertex, open.len(), successors.of(vertex as u32).iter()));
                open.push(vertex);
            }
            let Some((vertex, position, rest)) = path.last_mut() else { break };
            let (vertex, position) = (*vertex, *position);
            match rest.as_slice().first().map(|&next| next as usize) {
                Some(next) if lowest[next] == OPEN => entering = Some(next),
                Some(next) => {
                    rest.next();
                    if component[next] == OPEN {
                        lowest[vertex] = lowest[vertex].min(lowest[next]);
                    }
                }
                None => {
                    path.pop();
                    if lowest[vertex] as usize == position {
                        open.drain(position..).for_each(|member| component[member] = count);
                        count += 1;
                    }
                }
            }
        }
    }
    component
}

#[test]
fn components_agree_with_petgraph_and_are_ordered() {
    let mut random = fastrand::Rng::with_seed(40);
    for _ in 0..500 {
        let size = random.u32(1..10);
        let edges: Vec<_> = (0..random.u32(..2 * size)).map(|_| (random.u32(..size), random.u32(..size))).collect();
        let component = components(size as usize, &Adjacency::new(size as usize, edges.iter().copied()));
        assert!(edges.iter().all(|&(from, to)| component[from as usize] >= component[to as usize]));
        let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(edges.iter().copied().chain([(size - 1, size - 1)]));
        let expected = petgraph::algo::kosaraju_scc(&graph);
        assert_eq!(component.iter().max(), Some(&(expected.len() as u32 - 1)));
        for members in expected {
            assert!(members.iter().all(|member| component[member.index()] == component[members[0].index()]));
        }
    }
}
