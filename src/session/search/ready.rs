//! Moves that need no search for a stubborn set, and the order in which a schedule prefers them.

use std::cmp::Reverse;

use super::cursor::Cursor;
use crate::session::program::Head;

/// Moves that nobody else can add to or take away: those of two members that face each other, or those of one member
/// that has only local actions, or one queue to use. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ready {
    backlog: u32,
    pub has_choice: bool,
    only_sends: bool,
    /// Whether it sends while no message waits for it. Serving the others first empties the queues, so that a state
    /// soon repeats; otherwise the members of a ring could each run a round further ahead.
    is_unprompted: bool,
    since: Reverse<u32>,
    /// These are narrow because the trail keeps two of each for every move.
    members: [u32; 2],
}

impl Ready {
    /// What `member` is ready for, if anything, from `time` on.
    pub fn of(cursor: &Cursor, member: usize, time: usize) -> Option<Ready> {
        let (system, state) = (cursor.system, &cursor.state);
        let head = system.head(state, member).filter(|_| cursor.is_alive(member))?;
        let has_choice = |sender| system.offers(state, sender).len() > 1;
        let (since, members) = (Reverse(time as u32), [member as u32; 2]);
        let ready = Ready { backlog: 0, has_choice: false, only_sends: false, is_unprompted: false, since, members };
        if head == Head::Local {
            return Some(Ready { has_choice: has_choice(member), ..ready });
        }
        if !system.queues.is_synchronous() {
            let channel = system.channel(member, head)?;
            if !head.is_send() {
                return system.reception(state, channel).map(|_| ready);
            }
            let (backlog, is_unprompted) = (cursor.backlog(channel) as u32, cursor.inbox(member).next().is_none());
            let sending = Ready { backlog, has_choice: has_choice(member), only_sends: true, is_unprompted, ..ready };
            return system.has_room(state, channel).then_some(sending);
        }
        let peer = system.index(head.peer()?).filter(|&peer| cursor.is_alive(peer))?;
        let members = match (head, system.head(state, peer)?) {
            (Head::Send(_), Head::Receive(from)) if from == system.name(member) => [member, peer],
            (Head::Receive(_), Head::Send(to)) if to == system.name(member) => [peer, member],
            _ => return None,
        };
        let meeting =
            Ready { has_choice: has_choice(members[0]), members: members.map(|member| member as u32), ..ready };
        system.moves_of(state, members[0]).next().map(|_| meeting)
    }

    /// How many messages wait in the queue that it sends into.
    pub fn backlog(self) -> usize {
        self.backlog as usize
    }

    /// The sender and the receiver, or the one member twice.
    pub fn members(self) -> [usize; 2] {
        self.members.map(|member| member as usize)
    }
}
