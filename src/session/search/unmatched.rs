//! The actions that members have done, and that an observer has not yet matched with steps of its type.
//!
//! They are matched oldest first. But a step in one part of a `par` may overtake an action that could belong to another
//! part. That action must then be matched in a thread beside it, before the `par` is over.

use crate::graph::Table;
use crate::session::program::{Action, Symbol};
use crate::session::steps::{System, Tag, Thread, Threads};
use crate::store::{QueueRows, Row};

/// The contents of [`Row`]s that have a queue for each member.
pub(super) struct Unmatched<'a> {
    system: &'a System<'a>,
    threads: Option<&'a Threads>,
    queues: QueueRows<Entry>,
    /// Sorted sets of threads; the empty one is number 0.
    overtakers: Table<Vec<Thread>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Entry {
    action: Action,
    /// The number of the set of threads whose steps have overtaken it.
    overtakers: u32,
}

/// What a member has done about an action that is due.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// With the place among its unmatched actions.
    Done(usize),
    NotYet,
    DidOtherwise,
}

impl<'a> Unmatched<'a> {
    pub fn new(system: &'a System<'a>, threads: Option<&'a Threads>) -> Unmatched<'a> {
        let mut overtakers = Table::default();
        overtakers.number(Vec::new());
        Unmatched { system, threads, queues: QueueRows::new(system.members.len()), overtakers }
    }

    pub fn len(&self, row: Row, member: usize) -> usize {
        self.queues.len(row, member)
    }

    /// The members that have unmatched actions.
    pub fn members(&self, row: Row) -> impl Iterator<Item = usize> {
        self.queues.filled(row)
    }

    pub fn words(&self) -> usize {
        self.queues.words()
    }

    /// Whether no action has been overtaken. If any has, so has the oldest of its member.
    pub fn is_in_order(&self, row: Row) -> bool {
        self.members(row).all(|member| self.queues.first(row, member).is_some_and(|first| first.overtakers == 0))
    }

    pub fn add(&mut self, row: Row, member: usize, action: Action) -> Row {
        self.queues.push(row, member, Entry { action, overtakers: 0 })
    }

    /// How far `member` is with an action that is `due` in `thread`.
    #[inline]
    pub fn progress(&self, row: Row, member: usize, due: Action, thread: Thread) -> Progress {
        match self.queues.first(row, member) {
            None => Progress::NotYet,
            Some(_) if self.threads.is_some() => self.progress_among_threads(row, member, due, thread),
            Some(oldest) if oldest.action == due => Progress::Done(0),
            Some(_) => Progress::DidOtherwise,
        }
    }

    fn progress_among_threads(&self, row: Row, member: usize, due: Action, thread: Thread) -> Progress {
        for (place, entry) in self.queues.entries(row, member).enumerate() {
            if entry.action == due && self.can_belong_to(entry, thread) {
                return Progress::Done(place);
            }
            if thread == Thread::MAIN || !self.can_wait(self.system.name(member), entry, thread) {
                return Progress::DidOtherwise;
            }
        }
        Progress::NotYet
    }

    /// Matches a step of `thread` with the action of `member` at `place`, or with one that is still to come after all.
    pub fn take(&mut self, row: Row, member: usize, place: Option<usize>, thread: Thread) -> Row {
        match place {
            Some(0) => return self.queues.pop(row, member),
            None if self.len(row, member) == 0 => return row,
            _ => {}
        }
        let mut entries = Vec::from_iter(self.queues.entries(row, member));
        let overtaken = place.unwrap_or(entries.len());
        for entry in &mut entries[..overtaken] {
            entry.overtakers = self.number([&self.overtakers[entry.overtakers][..], &[thread]].concat());
        }
        place.map(|place| entries.remove(place));
        self.queues.set(row, member, entries)
    }

    /// What is left after a step with `tag`; `None` if that ends the `par` in which an action had to be matched.
    pub fn after(&mut self, mut row: Row, tag: Tag) -> Option<Row> {
        let Some(threads) = self.threads.filter(|_| tag.joins.is_some() && !self.is_in_order(row)) else {
            return Some(row);
        };
        for member in Vec::from_iter(self.members(row)) {
            let mut entries = Vec::from_iter(self.queues.entries(row, member));
            for entry in &mut entries {
                let joined =
                    Vec::from_iter(self.overtakers[entry.overtakers].iter().map(|&thread| threads.after(tag, thread)));
                if joined.contains(&Thread::MAIN) {
                    return None;
                }
                entry.overtakers = self.number(joined);
            }
            row = self.queues.set(row, member, entries);
        }
        Some(row)
    }

    fn can_belong_to(&self, entry: Entry, thread: Thread) -> bool {
        let is_beside = |threads: &Threads| {
            self.overtakers[entry.overtakers].iter().all(|&other| threads.are_parallel(other, thread))
        };
        self.threads.is_none_or(is_beside)
    }

    /// Whether an action of `participant` can belong to a thread beside this one.
    fn can_wait(&self, participant: Symbol, entry: Entry, thread: Thread) -> bool {
        self.threads.is_some_and(|threads| {
            let mut owners = threads.owners(participant, entry.action).iter();
            owners.any(|&owner| threads.are_parallel(owner, thread) && self.can_belong_to(entry, owner))
        })
    }

    fn number(&mut self, mut threads: Vec<Thread>) -> u32 {
        threads.sort_unstable();
        threads.dedup();
        self.overtakers.number(threads)
    }
}
