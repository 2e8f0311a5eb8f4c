//! A checked protocol as plain data, with all that a generated program needs of it.

pub(crate) struct Blueprint {
    pub name: String,
    /// How many messages a queue holds: 0 for rendezvous, `None` for any number.
    pub capacity: Option<u32>,
    /// Whether it is known to stay sound with longer queues.
    pub allows_longer_queues: bool,
    pub is_recursive: bool,
    /// Those who have something to do.
    pub roles: Vec<Role>,
    /// One for each sender, receiver, label and list of sorts.
    pub messages: Vec<Message>,
}

pub(crate) struct Role {
    pub name: String,
    /// Breadth first from the start. The end is not among them.
    pub states: Vec<State>,
}

pub(crate) struct State {
    /// The name that the source gives it.
    pub title: Option<String>,
    pub branches: Vec<Branch>,
    pub local_actions: Vec<LocalAction>,
    /// Whether the participant may be left waiting here. Then it has only inputs, if anything.
    pub is_idle: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Branch {
    /// An index into [`Blueprint::messages`].
    pub message: usize,
    pub is_send: bool,
    /// `None` for the end.
    pub target: Option<usize>,
}

pub(crate) struct LocalAction {
    pub label: String,
    /// `None` for the end.
    pub target: Option<usize>,
}

pub(crate) struct Message {
    /// Indices into [`Blueprint::roles`].
    pub sender: usize,
    pub receiver: usize,
    pub label: String,
    /// The name of each field, if it has one, and its sort.
    pub fields: Vec<(Option<String>, String)>,
}

impl Blueprint {
    /// Whom `branch` sends to or receives from.
    pub fn peer(&self, branch: Branch) -> usize {
        let message = &self.messages[branch.message];
        if branch.is_send { message.receiver } else { message.sender }
    }

    /// The states of all participants.
    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.roles.iter().flat_map(|role| &role.states)
    }
}

impl State {
    /// Where each of its steps leads.
    pub fn targets(&self) -> impl Iterator<Item = Option<usize>> {
        self.branches.iter().map(|branch| branch.target).chain(self.local_actions.iter().map(|action| action.target))
    }

    /// How many of its steps are up to the participant: its sends and its local actions.
    pub fn own_steps(&self) -> usize {
        self.branches.iter().filter(|branch| branch.is_send).count() + self.local_actions.len()
    }
}
