//! The command that replays the trace of a diagnostic, written so that it works when pasted into a shell.

use std::borrow::Cow;
use std::path::Path;

use super::arguments::{Check, Command, Common, Iso, MERGES, OUTPUTS, Reading, name_in};
use super::files;
use crate::diagnostic::{Diagnostic, words};
use crate::document::Document;
use crate::item::Kind;
use crate::limit::DEFAULT_SIZE;
use crate::syntax::mpst::{name_of, spell};

/// A longer trace is replayed through a pipe.
const STEPS_ON_A_LINE: usize = 12;

/// What `run` takes, in the words of its errors.
pub(super) const RUNNABLE: &str = "network, global type or agent";

/// Ranks what `run` takes, where a claim stands for its protocol; see [`Document::select`].
pub(super) fn runnable(kind: Kind) -> Option<u8> {
    (kind != Kind::Process).then_some(u8::from(kind == Kind::Global))
}

/// The command that found the diagnostics. Run again, it gives the same ones in the same order.
pub(super) struct Finder {
    verb: &'static str,
    names: Vec<String>,
}

impl Finder {
    pub fn of(command: &Command) -> Finder {
        // The other arguments of these commands have no bearing on the diagnostics that have a trace.
        let (verb, names) = match command {
            Command::Analyse(target) => ("analyse", vec![&target.name]),
            Command::Ccs(target) => ("ccs", vec![&target.name]),
            Command::Chart(chart) => ("chart", vec![&chart.name]),
            Command::Domain(domain) => ("domain", vec![&domain.target.name]),
            Command::Events(events) => ("events", vec![&events.target.name]),
            Command::Generate(generate) => ("generate", vec![&generate.target.name]),
            Command::Infer(target) => ("infer", vec![&target.name]),
            Command::Iso(Iso { a, b, .. }) => ("iso", vec![a, b]),
            Command::Lts(lts) => ("lts", vec![&lts.target.name]),
            Command::Net(net) => ("net", vec![&net.target.name]),
            Command::Project(project) => ("project", vec![&project.target.name]),
            Command::Check(Check { only: None, .. }) => ("check", Vec::new()),
            Command::Check(Check { only: Some(name), .. }) => {
                return Finder { verb: "check", names: vec![format!("--only {}", name_word(&name_of(name)))] };
            }
            // These judge no protocol, and so meet no trace.
            Command::Run(_)
            | Command::Equiv(_)
            | Command::Convert { .. }
            | Command::Fmt(_)
            | Command::Lsp { .. }
            | Command::Explain { .. }
            | Command::Completions { .. } => ("check", Vec::new()),
        };
        Finder { verb, names: names.into_iter().flatten().map(|name| name_word(&name_of(name))).collect() }
    }
}

/// Writes the replay commands for one file.
pub(super) struct Replay<'a> {
    pub finder: &'a Finder,
    pub common: &'a Common,
    pub path: &'a Path,
    pub document: &'a Document,
}

impl Replay<'_> {
    /// The help for the diagnostic at `index`. `None` if it has no trace, or if no command could replay that.
    pub fn hint(&self, diagnostics: &[Diagnostic], index: usize) -> Option<String> {
        let Diagnostic { item, trace, capacity, .. } = &diagnostics[index];
        let name = item.as_ref().filter(|_| !trace.is_empty())?;
        self.document.select(Some(&spell(name)), RUNNABLE, runnable).ok()?;
        let (input, limit) = (input_words(self.path, &self.common.reading)?, self.common.limit);
        let mut run = format!("tresse run {input}");
        run += &match capacity {
            // Only complete merge judges a type by its queues, and the type's own queues may be what implies that merge.
            Some(capacity) => format!(" --merge complete --queues {capacity}"),
            None => self.merge_and_queues(),
        };
        // A lower limit could only stop the replay.
        if limit > DEFAULT_SIZE {
            run += &format!(" --limit {limit}");
        }
        run += &format!(" {}", name_word(name));
        if trace.len() <= STEPS_ON_A_LINE {
            let steps: Vec<_> = trace.iter().map(|step| shell_word(&step.to_string()).into_owned()).collect();
            return Some(format!("replay it with `{run} {}`", steps.join(" ")));
        }
        run += " --trace -";
        let earlier = diagnostics[..index].iter().filter(|other| other.item == *item).count();
        if earlier > 0 {
            run += &format!(" --nth {}", earlier + 1);
        }
        Some(format!("replay all {} with `{} | {run}`", words::count(trace.len(), "step"), self.finding(&input)))
    }

    /// The command that prints the diagnostics again, as JSON.
    fn finding(&self, input: &str) -> String {
        let mut words = vec![format!("tresse {} {input}{}", self.finder.verb, self.merge_and_queues())];
        words.extend_from_slice(&self.finder.names);
        if self.common.limit != DEFAULT_SIZE {
            words.push(format!("--limit {}", self.common.limit));
        }
        if let Some(depth) = self.common.depth {
            words.push(format!("--depth {depth}"));
        }
        words.join(" ") + " --format json"
    }

    fn merge_and_queues(&self) -> String {
        let Reading { merge, queues, .. } = &self.common.reading;
        let merge = merge.iter().map(|merge| format!(" --merge {}", name_in(&MERGES, merge)));
        merge.chain(queues.iter().map(|queues| format!(" --queues {queues}"))).collect()
    }
}

/// The file, and the options that make another command read it in the same way, except [`Replay::merge_and_queues`].
/// `None` if it cannot be read again.
fn input_words(path: &Path, reading: &Reading) -> Option<String> {
    // No `..` here: an option that is added to `Reading` must be added below.
    let Reading { merge: _, outputs, queues: _, idle, set, with, include, from } = reading;
    let file_word = |path: &Path| path_word(path).filter(|_| files::is_ordinary(path));
    let mut words = vec![file_word(path)?];
    for other in with {
        words.push(format!("--with {}", file_word(other)?));
    }
    for folder in include {
        words.push(format!("--include {}", path_word(folder)?));
    }
    if let Some(language) = from {
        words.push(format!("--from {}", language.name()));
    }
    if let Some(outputs) = outputs {
        words.push(format!("--outputs {}", name_in(&OUTPUTS, outputs)));
    }
    for entry in idle.iter().flat_map(|list| &list.0) {
        words.push(format!("--idle {}", shell_word(&entry.text)));
    }
    for (name, value) in set {
        let separator = if name.starts_with('-') { '=' } else { ' ' };
        words.push(format!("--set{separator}{}", shell_word(&format!("{name}={value}"))));
    }
    Some(words.join(" "))
}

/// `None` for a path that a terminal cannot show as it is.
fn path_word(path: &Path) -> Option<String> {
    let is_hidden = |character: char| character.is_control() || matches!(character, '\u{2028}'..='\u{202E}');
    let path = path.to_str().filter(|path| !path.contains(is_hidden))?;
    let prefix = if path.starts_with('-') { "./" } else { "" };
    Some(shell_word(&format!("{prefix}{path}")).into_owned())
}

/// In the quotes of `.mpst`, a name cannot be taken for an option or a step.
fn name_word(name: &str) -> String {
    shell_word(&spell(name)).into_owned()
}

fn shell_word(text: &str) -> Cow<'_, str> {
    let is_plain = |character: char| character.is_alphanumeric() || "_-./".contains(character);
    if !text.is_empty() && text.chars().all(is_plain) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(format!("'{}'", text.replace('\'', r"'\''")))
}
