//! The counters of a goal, as a part of a search's state that has finitely many values.
//!
//! A counter that only rises, or only falls, stops once it is settled, and loses nothing. One that goes both ways is
//! followed within a margin around 0 and its bound. Below that it is rounded up, and above it stays at the top, so it never
//! comes out too small: if the formula is not met by these values, it is not met by the true ones.

use super::goal::{Counter, Effect, Goal};
use crate::graph::Table;
use crate::limit::cost::{TABLE_SLACK, words_for};
use crate::store::{Row, Rows};

/// The values of all counters. In the default they are 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Tally {
    row: Row,
    /// Whether some value may be greater than the true one.
    pub is_rounded: bool,
}

#[derive(Clone)]
pub(super) struct Tallies<'g> {
    goal: &'g Goal,
    /// In steps that change the counter.
    margin: i64,
    rows: Rows,
    /// The rows hold the numbers of these.
    values: Table<i64>,
}

impl<'g> Tallies<'g> {
    pub fn new(goal: &'g Goal, margin: usize) -> Tallies<'g> {
        let mut values = Table::default();
        values.number(0);
        Tallies { goal, margin: margin as i64, rows: Rows::new(goal.counters.len()), values }
    }

    pub fn is_met(&self, tally: Tally) -> bool {
        self.goal.is_met(|counter| self.value(tally, counter))
    }

    pub fn may_be_met(&self, tally: Tally) -> bool {
        self.goal.may_be_met(|counter| self.value(tally, counter))
    }

    pub fn after(&mut self, mut tally: Tally, effect: &Effect) -> Tally {
        for &(index, change) in &effect.changes {
            let (Counter { bound, rise, fall }, old) = (self.goal.counters[index], self.value(tally, index));
            let new = match (rise, fall) {
                (_, 0) => bound.min(old + change),
                (0, _) => bound.saturating_sub(1).max(old + change),
                _ => {
                    let margin = self.margin.saturating_mul(rise.max(fall));
                    let (bottom, top) = (bound.min(0).saturating_sub(margin), bound.max(0).saturating_add(margin));
                    let new = if old == top { top } else { (old + change).clamp(bottom, top) };
                    tally.is_rounded |= new > old + change;
                    new
                }
            };
            tally.row = self.rows.set(tally.row, index, self.values.number(new));
        }
        tally
    }

    pub fn words(&self) -> usize {
        self.rows.words() + TABLE_SLACK * words_for::<i64>(self.values.len())
    }

    fn value(&self, tally: Tally, counter: usize) -> i64 {
        self.values[self.rows.get(tally.row, counter)]
    }
}
