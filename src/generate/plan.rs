//! What everything in the module is called.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Wishes;
use super::names::{self, Case, Namespace, quoted};
use super::sorts::Sorts;
use crate::item::blueprint::{Blueprint, Branch, LocalAction, State};
use crate::syntax::mpst::{spell, spell_label, spell_sort};

/// The types and constructors that the generated code names without a path.
pub(super) const TYPES: &str = "BTreeMap BTreeSet Channels Deserialize End Endpoints Err Error FnMut Hub Input JsonLines Kind \
    Log Logged Message None Ok Option Result Role Serialize Some String T Transport Vec";
/// The modules, crates and variables beside those of the roles.
const MODULES: &str = "alloc channels core example hub messages own runtime serde serde_json std wrap";

pub(super) struct Plan<'a> {
    pub protocol: &'a Blueprint,
    pub wishes: &'a Wishes,
    pub sorts: Sorts<'a>,
    pub roles: Vec<RoleNames>,
    pub messages: Vec<MessageNames>,
    pub has_local_actions: bool,
    pub has_idle_states: bool,
}

pub(super) struct RoleNames {
    pub module: String,
    pub variant: String,
    pub states: Vec<StateNames>,
}

pub(super) struct StateNames {
    pub name: String,
    /// The enum that it receives, unless it has no input, or can only receive one message with at most one field.
    pub input: Option<String>,
    /// For each branch its method, or its variant of `input`.
    pub branches: Vec<String>,
    /// The method of each local action.
    pub local_actions: Vec<String>,
}

pub(super) struct MessageNames {
    pub variant: String,
    /// The name and the type of each field.
    pub fields: Vec<(String, String)>,
}

impl<'a> Plan<'a> {
    pub fn new(protocol: &'a Blueprint, wishes: &'a Wishes) -> Plan<'a> {
        let mut sorts = Sorts::new(&wishes.sorts);
        let messages = message_names(protocol, &mut sorts);
        let mut modules = Namespace::new(Case::Snake, names::ROLE, "role", &[MODULES]);
        let mut variants = Namespace::new(Case::Camel, names::ROLE, "role", &[]);
        let mut roles = Vec::new();
        for role in &protocol.roles {
            let mut types = Namespace::new(Case::Camel, names::STATE, "state", &[TYPES]);
            // A state hides a sort of its name, so it must differ from those of the role's own messages.
            let fields = role
                .states
                .iter()
                .flat_map(|state| &state.branches)
                .flat_map(|branch| &messages[branch.message].fields);
            for word in fields.flat_map(|field| field.1.split(|sign: char| !sign.is_ascii_alphanumeric())) {
                types.avoid(word);
            }
            let (module, variant) = (modules.fresh(&role.name), variants.fresh(&role.name));
            roles.push(RoleNames { module, variant, states: state_names(protocol, &role.states, types) });
        }
        let has_local_actions = protocol.states().any(|state| !state.local_actions.is_empty());
        let has_idle_states = protocol.states().any(|state| state.is_idle);
        Plan { protocol, wishes, sorts, roles, messages, has_local_actions, has_idle_states }
    }

    /// `async ` and `.await` if they are wanted.
    pub fn asynchrony(&self) -> [&'static str; 2] {
        if self.wishes.is_async { ["async ", ".await"] } else { ["", ""] }
    }

    /// "`buyer`", for a comment.
    pub fn role(&self, role: usize) -> String {
        quoted(&spell(&self.protocol.roles[role].name))
    }

    /// `price(int)`, as `.mpst` spells it.
    pub fn spelt(&self, message: usize) -> String {
        let message = &self.protocol.messages[message];
        let sorts: Vec<_> = message.fields.iter().map(|field| spell_sort(&field.1)).collect();
        let label = spell_label(&message.label);
        if sorts.is_empty() { label.into_owned() } else { format!("{label}({})", sorts.join(", ")) }
    }

    /// "`price(int)` to `buyer`", or "from".
    pub fn exchange(&self, branch: Branch) -> String {
        let direction = if branch.is_send { "to" } else { "from" };
        format!("{} {direction} {}", quoted(&self.spelt(branch.message)), self.role(self.protocol.peer(branch)))
    }

    /// "`@ship`".
    pub fn local_action(&self, action: &LocalAction) -> String {
        quoted(&format!("@{}", spell_label(&action.label)))
    }

    pub fn field_names(&self, message: usize) -> Vec<String> {
        self.messages[message].fields.iter().map(|field| field.0.clone()).collect()
    }
}

fn counts<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> FxHashMap<K, usize> {
    let mut counts = FxHashMap::default();
    for key in keys {
        *counts.entry(key).or_default() += 1;
    }
    counts
}

/// A message is called by its label, and by as much of its sender and receiver as tells it from the others.
fn message_names(protocol: &Blueprint, sorts: &mut Sorts) -> Vec<MessageNames> {
    let by_label = counts(protocol.messages.iter().map(|message| &message.label));
    let by_sender = counts(protocol.messages.iter().map(|message| (message.sender, &message.label)));
    let (mut variants, mut all) = (Namespace::new(Case::Camel, names::MESSAGE, "label", &[]), Vec::new());
    for message in &protocol.messages {
        let (label, [sender, receiver]) =
            (&message.label, [message.sender, message.receiver].map(|role| &protocol.roles[role].name));
        let variant = variants.fresh(&match (by_label[label], by_sender[&(message.sender, label)]) {
            (1, _) => label.clone(),
            (_, 1) => format!("{label} from {sender}"),
            _ => format!("{label} from {sender} to {receiver}"),
        });
        let mut space = Namespace::new(Case::Snake, names::FIELD, "field", &["end next"]);
        let field = |(name, sort): &(Option<String>, String)| {
            let implied = if Sorts::is_common(sort) { "value" } else { sort };
            (space.fresh(name.as_deref().unwrap_or(implied)), sorts.rust(sort))
        };
        all.push(MessageNames { variant, fields: message.fields.iter().map(field).collect() });
    }
    all
}

/// The names that the source gives are taken first. Any other state is called by what happens there.
fn state_names(protocol: &Blueprint, states: &[State], mut types: Namespace) -> Vec<StateNames> {
    let titled: Vec<_> = states.iter().map(|state| state.title.as_deref().map(|title| types.fresh(title))).collect();
    let names: Vec<_> = (states.iter().zip(titled))
        .map(|(state, titled)| titled.unwrap_or_else(|| types.fresh(&description(protocol, state))))
        .collect();
    let state = |(state, name): (&State, String)| {
        let has_enum = match state.branches[..] {
            _ if state.is_idle => true,
            [only] if state.own_steps() == 0 => protocol.messages[only.message].fields.len() > 1,
            _ => state.branches.iter().any(|branch| !branch.is_send),
        };
        let whole = format!("{name}Input");
        let input = has_enum.then(|| if types.is_taken(&whole) { types.fresh(&whole) } else { whole });
        input.iter().for_each(|input| types.avoid(input));
        let mut methods = Namespace::new(Case::Snake, names::METHOD, "action", &["do"]);
        let local_actions = state.local_actions.iter().map(|action| methods.fresh(&format!("do {}", action.label)));
        let local_actions = local_actions.collect();
        StateNames { branches: branch_names(protocol, state, has_enum), local_actions, name, input }
    };
    states.iter().zip(names).map(state).collect()
}

fn description(protocol: &Blueprint, state: &State) -> String {
    match (messages_in_words(protocol, state), &state.local_actions[..]) {
        (None, []) => "start".to_owned(),
        (None, [only]) => format!("do {}", only.label),
        (None, [one, other]) => format!("do {} or {}", one.label, other.label),
        (None, _) => "do any".to_owned(),
        (Some(messages), []) => messages,
        (Some(messages), [only]) => format!("{messages} or {}", only.label),
        (Some(messages), _) => format!("{messages} or act"),
    }
}

fn messages_in_words(protocol: &Blueprint, state: &State) -> Option<String> {
    let &first = state.branches.first()?;
    let label = |branch: &Branch| &protocol.messages[branch.message].label;
    let (verb, direction) = if first.is_send { ("send", "to") } else { ("recv", "from") };
    Some(match &state.branches[..] {
        all if all.iter().any(|branch| branch.is_send != first.is_send) => "send or recv".to_owned(),
        all if all.iter().all(|branch| label(branch) == label(&first)) => format!("{verb} {}", label(&first)),
        [one, other] => format!("{verb} {} or {}", label(one), label(other)),
        all if all.iter().any(|&branch| protocol.peer(branch) != protocol.peer(first)) => format!("{verb} any"),
        _ => format!("{verb} {direction} {}", protocol.roles[protocol.peer(first)].name),
    })
}

/// The peer is named only where the label alone does not tell the branch.
fn branch_names(protocol: &Blueprint, state: &State, has_enum: bool) -> Vec<String> {
    let key = |branch: &Branch| (branch.is_send, &protocol.messages[branch.message].label);
    let alike = counts(state.branches.iter().map(key));
    let mut methods = Namespace::new(Case::Snake, names::METHOD, "message", &["recv"]);
    let mut variants =
        Namespace::new(Case::Camel, names::VARIANT, "label", if state.is_idle { &["End NotYet"] } else { &["NotYet"] });
    let name = |branch: &Branch| {
        let (label, peer) = (key(branch).1, &protocol.roles[protocol.peer(*branch)].name);
        match (branch.is_send, alike[&key(branch)]) {
            (true, 1) => methods.fresh(&format!("send {label}")),
            (true, _) => methods.fresh(&format!("send {label} to {peer}")),
            (false, _) if !has_enum => methods.fresh(&format!("recv {label}")),
            (false, 1) => variants.fresh(label),
            (false, _) => variants.fresh(&format!("{label} from {peer}")),
        }
    };
    state.branches.iter().map(name).collect()
}
