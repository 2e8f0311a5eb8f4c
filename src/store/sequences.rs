//! Numbers for the contents of queues: equal contents get one number, in logarithmic time for a push or a pop.
//!
//! A content is a Braun tree. Its first message is at the root, the odd places are on the left and the even ones on the
//! right, so its shape depends on its length alone. Each distinct subtree is stored once.

use std::hash::Hash;

use crate::graph::Table;
use crate::limit::cost::words_for;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sequence(u32);

impl Sequence {
    pub const EMPTY: Sequence = Sequence(0);

    /// 0 for the empty one.
    pub fn number(self) -> u32 {
        self.0
    }

    pub fn numbered(number: u32) -> Sequence {
        Sequence(number)
    }
}

/// A first entry, and the entries at the odd and at the even places behind it.
type Tree<T> = (T, Sequence, Sequence);

#[derive(Clone, Debug)]
pub(crate) struct Sequences<T> {
    trees: Table<Tree<T>>,
    lengths: Vec<u32>,
}

impl<T> Default for Sequences<T> {
    fn default() -> Sequences<T> {
        Sequences { trees: Table::default(), lengths: vec![0] }
    }
}

impl<T: Copy + Eq + Hash> Sequences<T> {
    pub fn len(&self, sequence: Sequence) -> usize {
        self.lengths[sequence.0 as usize] as usize
    }

    pub fn first(&self, sequence: Sequence) -> Option<T> {
        self.tree(sequence).map(|tree| tree.0)
    }

    /// The entry at `place`, counting from 0.
    pub fn get(&self, mut sequence: Sequence, mut place: usize) -> Option<T> {
        while place > 0 {
            let (_, odd, even) = self.tree(sequence)?;
            (sequence, place) = (if place % 2 == 1 { odd } else { even }, (place - 1) / 2);
        }
        self.first(sequence)
    }

    /// `sequence` with one more entry at its end.
    pub fn push(&mut self, sequence: Sequence, entry: T) -> Sequence {
        let tree = match self.tree(sequence) {
            None => (entry, Sequence::EMPTY, Sequence::EMPTY),
            Some((first, odd, even)) if self.len(sequence) % 2 == 1 => (first, self.push(odd, entry), even),
            Some((first, odd, even)) => (first, odd, self.push(even, entry)),
        };
        self.number(tree)
    }

    /// `sequence` without its first entry.
    pub fn pop(&mut self, sequence: Sequence) -> Sequence {
        let (_, odd, even) = self.tree(sequence).expect("only an entry that is there is taken");
        let Some(second) = self.first(odd) else { return Sequence::EMPTY };
        let tree = (second, even, self.pop(odd));
        self.number(tree)
    }

    /// The memory that the contents so far take.
    pub fn words(&self) -> usize {
        words_for::<(Tree<T>, Tree<T>, [u32; 2])>(self.trees.len())
    }

    fn tree(&self, sequence: Sequence) -> Option<Tree<T>> {
        sequence.0.checked_sub(1).map(|index| self.trees[index])
    }

    fn number(&mut self, tree: Tree<T>) -> Sequence {
        let number = self.trees.number(tree) + 1;
        if number as usize == self.lengths.len() {
            self.lengths.push((1 + self.len(tree.1) + self.len(tree.2)) as u32);
        }
        Sequence(number)
    }
}

#[test]
fn sequences_are_equal_exactly_when_their_entries_are() {
    let mut random = fastrand::Rng::with_seed(43);
    let (mut sequences, mut sequence, mut queue) =
        (Sequences::default(), Sequence::EMPTY, std::collections::VecDeque::new());
    let (mut by_content, mut by_number) = (Table::default(), Table::default());
    for _ in 0..20_000 {
        if random.usize(..20) < queue.len() {
            queue.pop_front();
            sequence = sequences.pop(sequence);
        } else {
            let entry = random.usize(..5) / 4;
            sequence = sequences.push(sequence, entry);
            queue.push_back(entry);
        }
        assert_eq!(by_content.number(queue.clone()), by_number.number(sequence));
        assert_eq!((sequences.len(sequence), sequences.first(sequence)), (queue.len(), queue.front().copied()));
    }
}
