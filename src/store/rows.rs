//! Long rows of numbers, or of queues, that are cheap to copy, change and compare.
//!
//! A row is a tree of blocks, each distinct block stored once, as in a [`super::Register`]. But where a register holds
//! one row and changes it in place, here a change gives a new row and leaves the old one valid.

use std::hash::Hash;

use super::sequences::{Sequence, Sequences};
use crate::graph::Table;
use crate::limit::cost::{TABLE_SLACK, words_for};

/// A block has two to the power of this many places.
const BITS: u32 = 2;
const BLOCK: usize = 1 << BITS;

/// Equal for equal rows of one [`Rows`]. The default is the row of zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Row(u32);

#[derive(Clone, Debug)]
pub(crate) struct Rows {
    /// How many blocks lie between a row and one of its numbers.
    levels: u32,
    blocks: Table<[u32; BLOCK]>,
}

impl Rows {
    pub fn new(slots: usize) -> Rows {
        let mut blocks = Table::default();
        blocks.number([0; BLOCK]);
        Rows { levels: slots.max(2).next_power_of_two().ilog2().div_ceil(BITS), blocks }
    }

    pub fn get(&self, row: Row, slot: usize) -> u32 {
        (0..self.levels).rev().fold(row.0, |block, level| self.blocks[block][place(slot, level)])
    }

    pub fn set(&mut self, row: Row, slot: usize, value: u32) -> Row {
        Row(self.set_below(row.0, self.levels, slot, value))
    }

    /// The slots that do not hold 0, in order and with their numbers.
    pub fn filled(&self, row: Row) -> impl Iterator<Item = (usize, u32)> {
        let mut pending = vec![(self.levels, 0, row.0)];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (.., 0) => {}
                    (0, slot, value) => return Some((slot, value)),
                    (levels, start, block) => {
                        let inner = self.blocks[block].into_iter().enumerate().rev();
                        pending.extend(inner.map(|(place, inner)| (levels - 1, start * BLOCK + place, inner)));
                    }
                }
            }
        })
    }

    /// The memory that the rows so far take.
    pub fn words(&self) -> usize {
        TABLE_SLACK * words_for::<[u32; BLOCK + 1]>(self.blocks.len())
    }

    fn set_below(&mut self, block: u32, levels: u32, slot: usize, value: u32) -> u32 {
        let Some(level) = levels.checked_sub(1) else { return value };
        let mut changed = self.blocks[block];
        changed[place(slot, level)] = self.set_below(changed[place(slot, level)], level, slot, value);
        self.blocks.number(changed)
    }
}

fn place(slot: usize, level: u32) -> usize {
    (slot >> (BITS * level)) % BLOCK
}

/// Rows with a queue in each slot. In the default [`Row`] all are empty.
#[derive(Clone, Debug)]
pub(crate) struct QueueRows<T> {
    rows: Rows,
    sequences: Sequences<T>,
}

impl<T: Copy + Eq + Hash> QueueRows<T> {
    pub fn new(slots: usize) -> QueueRows<T> {
        QueueRows { rows: Rows::new(slots), sequences: Sequences::default() }
    }

    pub fn len(&self, row: Row, slot: usize) -> usize {
        self.sequences.len(self.queue(row, slot))
    }

    pub fn first(&self, row: Row, slot: usize) -> Option<T> {
        self.sequences.first(self.queue(row, slot))
    }

    /// The entries of a queue, oldest first.
    pub fn entries(&self, row: Row, slot: usize) -> impl Iterator<Item = T> {
        let queue = self.queue(row, slot);
        (0..).map_while(move |place| self.sequences.get(queue, place))
    }

    /// `row` with just these `entries` in a queue.
    pub fn set(&mut self, row: Row, slot: usize, entries: impl IntoIterator<Item = T>) -> Row {
        let queue = entries.into_iter().fold(Sequence::EMPTY, |queue, entry| self.sequences.push(queue, entry));
        self.rows.set(row, slot, queue.number())
    }

    pub fn push(&mut self, row: Row, slot: usize, entry: T) -> Row {
        let longer = self.sequences.push(self.queue(row, slot), entry);
        self.rows.set(row, slot, longer.number())
    }

    pub fn pop(&mut self, row: Row, slot: usize) -> Row {
        let shorter = self.sequences.pop(self.queue(row, slot));
        self.rows.set(row, slot, shorter.number())
    }

    /// The slots whose queues hold something.
    pub fn filled(&self, row: Row) -> impl Iterator<Item = usize> {
        self.rows.filled(row).map(|(slot, _)| slot)
    }

    /// The memory that the rows so far take.
    pub fn words(&self) -> usize {
        self.rows.words() + self.sequences.words()
    }

    fn queue(&self, row: Row, slot: usize) -> Sequence {
        Sequence::numbered(self.rows.get(row, slot))
    }
}

#[test]
fn rows_hold_what_was_put_there_and_are_equal_when_that_is() {
    let mut random = fastrand::Rng::with_seed(44);
    for slots in [1, 4, 5, 17, 300] {
        let (mut rows, mut made) = (Rows::new(slots), vec![(Row::default(), vec![0; slots])]);
        let used: Vec<_> = (0..4).map(|_| random.usize(..slots)).collect();
        for _ in 0..300 {
            let (row, mut numbers) = made[random.usize(..made.len())].clone();
            let (slot, value) = (used[random.usize(..4)], random.u32(..3));
            numbers[slot] = value;
            let row = rows.set(row, slot, value);
            assert!((0..slots).all(|slot| rows.get(row, slot) == numbers[slot]));
            assert!(rows.filled(row).eq(numbers.iter().copied().enumerate().filter(|entry| entry.1 != 0)));
            assert!(made.iter().all(|other| (other.0 == row) == (other.1 == numbers)));
            made.push((row, numbers));
        }
    }
}
