//! A random file with the library that it may bring in, and the options that it is read with.

use fastrand::Rng;

use super::forms::{HELPERS, ROLES, Writer};
use crate::harness::Folder;

/// Keeps every search short.
const LIMIT: &str = "300";

const MERGES: [&str; 3] = ["plain", "full", "complete"];
const OUTPUTS: [&str; 2] = ["exact", "subset"];
const QUEUES: [&str; 4] = ["0", "1", "2", "unbounded"];

pub const LIBRARY: &str = "lib.mpst";

#[derive(Clone)]
pub struct Case {
    pub path: &'static str,
    /// The declarations of the file, and those of the library.
    own: Vec<String>,
    library: Vec<String>,
    pub options: Vec<&'static str>,
    /// The global types, the networks and the claims.
    pub names: Vec<String>,
}

impl Case {
    pub fn new(random: &mut Rng) -> Case {
        let path = ["a.mpst", "it's a $file.mpst"][random.usize(..2)];
        let mut case =
            Case { path, own: options(random), library: Vec::new(), options: flags(random), names: Vec::new() };
        let has_queues = case.own.iter().any(|option| option.contains("queues") && !option.ends_with('0'));
        let (types, processes) = case.protocols(random, has_queues);
        case.own.extend(processes);
        case.add_networks(random);
        match random.u8(..5) {
            0 | 1 => {
                case.library = [options(random), types].concat();
                match random.u8(..3) {
                    0 => case.options.extend(["--with", LIBRARY]),
                    _ => case.own.push(format!("import \"{LIBRARY}\"")),
                }
            }
            _ => case.own.extend(types),
        }
        if random.u8(..25) == 0 {
            let damaged = random.usize(..case.own.len());
            case.own[damaged] = case.own[damaged].replacen(';', "; when ? ;", 1);
        }
        case
    }

    /// The global types, which may jump to each other in cycles, and a process for each of their participants.
    fn protocols(&mut self, random: &mut Rng, has_queues: bool) -> (Vec<String>, Vec<String>) {
        let [mut types, mut processes] =
            [&HELPERS[..2], &HELPERS[2..]].map(|texts| Vec::from_iter(texts.iter().map(ToString::to_string)));
        let targets = random.usize(..6).saturating_sub(2);
        let mut writer = Writer::new(random.fork(), has_queues, targets);
        for index in 0..targets.max(1) {
            let body = writer.body();
            types.push(format!("global G{index} = {}", body.global));
            self.names.push(format!("G{index}"));
            // A branch that held the piece may have been left out.
            for (number, claim) in
                writer.claims.drain(..).filter(|_| body.global.contains("result")).take(2).enumerate()
            {
                self.own.push(format!("claim C{index}_{number} : G{index} = {claim}"));
                self.names.push(format!("C{index}_{number}"));
            }
            for (role, name) in ROLES.iter().enumerate() {
                processes.push(format!("process G{index}_{name} = {}", body.process(role)));
            }
        }
        if random.u8(..4) == 0 {
            types.push(format!("global Both = G0 || x -> {} : apart", ["y", "y", "p"][random.usize(..3)]));
            self.names.push("Both".to_owned());
        }
        (types, processes)
    }

    fn add_networks(&mut self, random: &mut Rng) {
        let members = ROLES.map(|role| format!("{role}[ G0_{role} ]")).join(" || ");
        for (name, declared) in [("Free", ""), ("Typed", " : G0")] {
            if random.u8(..4) > 0 {
                self.own.push(format!("network {name}{declared} = {members}"));
                self.names.push(name.to_owned());
                let claim = self.own.iter().find_map(|declaration| declaration.strip_prefix("claim C0_0 : G0"));
                self.own.extend(claim.map(|claim| format!("claim Of{name} : {name}{claim}")));
            }
        }
        for role in ROLES.iter().filter(|_| random.u8(..3) == 0) {
            self.own.push(format!("process Role_{role} : G0 @ {role} = G0_{role}"));
        }
    }

    pub fn has_library(&self) -> bool {
        !self.library.is_empty()
    }

    pub fn shuffled(&self, random: &mut Rng) -> Case {
        let mut other = self.clone();
        random.shuffle(&mut other.own);
        random.shuffle(&mut other.library);
        other
    }

    pub fn folder(&self) -> Folder {
        Folder::of(&[(self.path, &self.own.join("\n")), (LIBRARY, &self.library.join("\n"))])
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Case { path, own, library, options, .. } = self;
        writeln!(f, "// {path}, with {}\n{}\n// {LIBRARY}\n{}", options.join(" "), own.join("\n"), library.join("\n"))
    }
}

fn options(random: &mut Rng) -> Vec<String> {
    let option = |(name, values): (&str, &[&str])| {
        (random.u8(..5) < 3).then(|| format!("option {name} = {}", values[random.usize(..values.len())]))
    };
    let mut options = Vec::from_iter(
        [("merge", &MERGES[1..]), ("outputs", &OUTPUTS), ("queues", &QUEUES)].into_iter().filter_map(option),
    );
    options.extend(["option idle = _", "option idle = w<_>"].get(random.usize(..10)).map(|&option| option.to_owned()));
    options
}

fn flags(random: &mut Rng) -> Vec<&'static str> {
    let mut flags = vec!["--limit", if random.u8(..8) == 0 { "10" } else { LIMIT }];
    let settings = ["n=0", "n=1", "n=3"];
    for (flag, values) in
        [("--merge", &MERGES[..]), ("--outputs", &OUTPUTS), ("--queues", &QUEUES), ("--set", &settings)]
    {
        if random.u8(..8) == 0 {
            flags.extend([flag, values[random.usize(..values.len())]]);
        }
    }
    flags
}
