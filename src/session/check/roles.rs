//! The verdict on `process P : G @ r`: among the projections of the others, and then with their roles in the program.
//!
//! Roles that offer all their outputs combine freely, but those that leave some out need not. If `p` and `q` may each send
//! first, `q?b; q!a` passes as `p`, and `p?a; p!b` as `q`. Together they wait for each other.

use rustc_hash::{FxHashMap, FxHashSet};

use super::checker::{Checker, cached};
use super::declared::Verdict;
use super::global::Projected;
use super::network::Judgement;
use super::projection::Projection;
use super::typing::{Comparison, Departure, Omission, compare};
use crate::graph::group_by;
use crate::limit::{Limited, Limits};
use crate::session::program::{Graph, Member, Merge, Network};

/// How many combinations of roles are tried for one of them, and how many of its omissions are looked at.
const TRIED: usize = 64;

/// A network of some roles and the projections of all other participants, with its verdict.
pub(crate) struct RoleVerdict {
    pub graph: Graph,
    pub network: Network,
    pub verdict: Verdict,
    /// The declarations of the other roles in it.
    pub partners: Vec<usize>,
    pub caveat: Option<Caveat>,
}

/// Why a role that passes may still not work with others that do.
pub(crate) enum Caveat {
    /// It leaves out this output of its projection, and only waits there.
    Waits(Omission),
    /// It leaves this out in a loop, where someone may depend on it.
    Loops(Omission),
    /// A limit kept it from being checked with all combinations of the others.
    Untried,
}

impl Checker {
    /// `None` if there is nothing to say of the role declared at `index`: its type is rejected, or it is its projection.
    pub fn judge_role(&self, index: usize, limits: &Limits) -> Limited<Option<RoleVerdict>> {
        let (view, role) = (self.program.view(), self.role(index));
        let Some(projected) = self.type_of(role, limits)?.filter(|projected| projected.is_accepted()) else {
            return Ok(None);
        };
        let Comparison { departures, extra_inputs, omissions } =
            compare(view, &role.members, &projected.projection, role.outputs, limits)?;
        let is_its_projection = departures.iter().all(|departure| matches!(departure, Departure::Missing(..)));
        if is_its_projection && extra_inputs.is_empty() && omissions.is_empty() {
            return Ok(None);
        }
        let mut alone = self.together(index, Vec::new(), &projected, limits)?;
        if omissions.is_empty() || alone.verdict.passes() != Some(true) {
            return Ok(Some(alone));
        }
        let others = self.other_roles(index, &projected, limits)?;
        alone.caveat = self.caveat(index, &others, &omissions, &projected.projection);
        let mut combinations = vec![Vec::new()];
        for roles in &others {
            let extended = |partners: Vec<usize>| roles.iter().map(move |&role| [&partners[..], &[role]].concat());
            combinations = combinations.into_iter().flat_map(extended).take(TRIED + 1).collect();
        }
        let (mut is_cut, share) = (combinations.len() > TRIED, limits.at_most(limits.size / combinations.len()));
        for partners in combinations.into_iter().take(TRIED).filter(|partners| !partners.is_empty()) {
            let found = self.together(index, partners, &projected, &share)?;
            match found.verdict.passes() {
                Some(true) => {}
                Some(false) => return Ok(Some(found)),
                None => is_cut = true,
            }
        }
        Ok(Some(if is_cut { RoleVerdict { caveat: Some(Caveat::Untried), ..alone } } else { alone }))
    }

    fn role(&self, index: usize) -> &Network {
        self.program.declarations[index].role.as_deref().expect("the index is that of a role")
    }

    /// The other roles of the same type that pass by themselves, grouped by participant and in the order of their names.
    fn other_roles(&self, index: usize, projected: &Projected, limits: &Limits) -> Limited<Vec<Vec<usize>>> {
        let (own, mut others) = (self.role(index), Vec::new());
        for (other, declaration) in self.program.declarations.iter().enumerate() {
            let passes = || Ok(self.together(other, Vec::new(), projected, limits)?.verdict.passes() == Some(true));
            if let Some(role) = &declaration.role
                && (role.declared_type, role.queues) == (own.declared_type, own.queues)
                && role.members[0].name != own.members[0].name
                && *cached(&self.roles[other], passes)?
            {
                others.push(other);
            }
        }
        others.sort_by_key(|&other| self.program.name_of(other));
        Ok(group_by(others, |&other| self.role(other).members[0].name))
    }

    fn together(&self, index: usize, partners: Vec<usize>, of: &Projected, limits: &Limits) -> Limited<RoleVerdict> {
        let (mut graph, mut members) = (of.projection.graph.clone(), of.projection.roles.clone());
        let played = [index].into_iter().chain(partners.iter().copied()).map(|role| self.role(role).members[0]);
        let played: FxHashMap<_, _> = played.map(|member| (member.name, member)).collect();
        for member in &mut members {
            if let Some(own) = played.get(&member.name) {
                *member = Member { root: graph.graft(&self.program.graph, own.root), ..*own };
            }
        }
        let network = Network { members, ..*self.role(index) };
        let verdict = self.judge_network(self.program.view_of(&graph), &network, limits)?;
        Ok(RoleVerdict { graph, network, verdict, partners, caveat: None })
    }

    /// An omission that may not combine with those of a participant that has no role in the program. One that keeps some
    /// output is safe outside loops: the type is accepted whichever outputs are decided on.
    fn caveat(&self, index: usize, others: &[Vec<usize>], omissions: &[Omission], of: &Projection) -> Option<Caveat> {
        let played = others.iter().map(|roles| roles[0]).chain([index]);
        let (played, graph) = (FxHashSet::from_iter(played.map(|role| self.role(role).members[0].name)), &of.graph);
        let can_omit = |(place, other): (usize, &Member)| {
            let has_a_choice = |state| !graph.is_passive(state) && graph.edges(state).len() > 1;
            !played.contains(&other.name) && of.states(place).any(has_a_choice)
        };
        if of.merge != Merge::Complete || !of.roles.iter().enumerate().any(can_omit) {
            return None;
        }
        if let Some(&waits) = omissions.iter().find(|omission| self.program.graph.is_passive(omission.process)) {
            return Some(Caveat::Waits(waits));
        }
        let is_in_a_loop = |at: &&Omission| graph.reachable(graph.targets(at.expected)).contains(&at.expected);
        omissions.iter().take(TRIED).find(is_in_a_loop).filter(|_| !of.unbounded.is_empty()).copied().map(Caveat::Loops)
    }
}

impl Verdict {
    /// Whether there is nothing wrong, not even to warn of; `None` if a limit has left that open.
    fn passes(&self) -> Option<bool> {
        match self {
            Verdict::Typed { starvation: None | Some(Judgement::Sound) } => Some(true),
            Verdict::Typed { starvation: Some(Judgement::Undecided(_)) } | Verdict::Alone(Judgement::Undecided(_)) => {
                None
            }
            _ => Some(false),
        }
    }
}
