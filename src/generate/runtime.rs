//! The parts of a module that are the same for every protocol.
//!
//! The files in `runtime/` are text, not modules of this crate. They are written with `async` and `.await`, which the
//! blocking form leaves out, so no other word there may hold them. The tests compile both forms, and hold them against clippy and rustfmt.
//!
//! Lines from `// if local` or `// if idle` to `// end` are only for protocols with local actions or idle states. The
//! others get no further method of `Transport`, which could clash with one of a program's own.

use std::collections::BTreeSet;

use super::Wishes;
use super::code::Code;
use super::plan::Plan;
use crate::graph::{Adjacency, components};
use crate::item::blueprint::Blueprint;

const TRANSPORT: &str = include_str!("runtime/transport.rs");
const BELL: &str = include_str!("runtime/bell.rs");
const CHANNELS: &str = include_str!("runtime/channels.rs");
const ALARM: &str = include_str!("runtime/alarm.rs");
const IDLE: &str = include_str!("runtime/idle.rs");
const LOG: &str = include_str!("runtime/log.rs");
const JSON_LINES: &str = include_str!("runtime/json_lines.rs");
const PROXY: &str = include_str!("runtime/proxy.rs");
const REPORTS: &str = include_str!("runtime/reports.rs");
const ENCODING: &str = include_str!("runtime/encoding.rs");
const EXAMPLE: &str = include_str!("runtime/example.rs");
/// The parts that have a blocking form and an asynchronous one.
const WAIT: [&str; 2] = [include_str!("runtime/wait_blocking.rs"), include_str!("runtime/wait_async.rs")];
const LEAVE: [&str; 2] = [include_str!("runtime/leave_blocking.rs"), include_str!("runtime/leave_async.rs")];
const SPAWN: [&str; 2] = [include_str!("runtime/spawn_blocking.rs"), include_str!("runtime/spawn_async.rs")];

pub(super) fn write(plan: &Plan, code: &mut Code) {
    let Wishes { is_async, has_serde, .. } = *plan.wishes;
    let (is_local, is_idle) = (plan.has_local_actions, plan.has_idle_states);
    let imports = [
        has_serde.then_some("any::Any"),
        (has_serde && is_async).then_some("cell::RefCell"),
        Some(if is_idle { "collections::{BTreeMap, BTreeSet, VecDeque}" } else { "collections::{BTreeMap, VecDeque}" }),
        is_async.then_some("future::poll_fn"),
        Some(if has_serde { "io::{self, BufRead, BufReader, ErrorKind, Read, Write}" } else { "io::Write" }),
        has_serde.then_some("net::TcpStream"),
        has_serde.then_some("panic::{AssertUnwindSafe, catch_unwind}"),
        Some("sync::atomic::{AtomicBool, Ordering}"),
        Some(match is_local {
            true => "sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError}",
            false => "sync::{Arc, Mutex, MutexGuard, PoisonError}",
        }),
        Some(if is_async { "task::{Context, Poll, Wake, Waker}" } else { "task::{Wake, Waker}" }),
        Some("thread::{self, Thread}"),
        (has_serde || is_local).then_some("time::{Duration, Instant}"),
        Some(if is_async { "{error, fmt, mem}" } else { "{error, fmt, hint, mem}" }),
    ];
    imports.into_iter().flatten().for_each(|path| code.line(format!("use std::{path};")));
    code.gap();
    if has_serde {
        code.line("use serde::ser::{self, Serialize};");
        code.gap();
    }
    code.line("use super::messages::{self, Kind, Message, Role};");
    for part in [TRANSPORT, CHANNELS, BELL, WAIT[usize::from(is_async)], LOG] {
        add(part, plan, code);
    }
    if is_local {
        add(ALARM, plan, code);
    }
    if is_idle {
        idle_cycles(plan, code);
        add(IDLE, plan, code);
    }
    if has_serde {
        code.gap();
        if plan.protocol.allows_longer_queues {
            code.doc("This protocol is sound with queues of any length, so a send does not wait.");
            code.line("const STREAM_CAPACITY: Option<u64> = None;");
        } else {
            code.doc("This protocol was checked for one capacity, so each receive is reported to its sender.");
            code.line("const STREAM_CAPACITY: Option<u64> = messages::CAPACITY;");
        }
        for part in [JSON_LINES, LEAVE[usize::from(is_async)], PROXY, ENCODING] {
            add(part, plan, code);
        }
        if is_idle {
            add(REPORTS, plan, code);
        }
    }
}

fn idle_cycles(plan: &Plan, code: &mut Code) {
    code.gap();
    code.doc("Who may wait in an idle state for whom, where such waits can close a cycle. In order.");
    code.line("#[rustfmt::skip]");
    code.open("const IDLE_CYCLES: &[(Role, Role)] = &[");
    for pair in waits_in_cycles(plan.protocol) {
        let [waiter, sender] = pair.map(|role| &plan.roles[role as usize].variant);
        code.line(format!("(Role::{waiter}, Role::{sender}),"));
    }
    code.close("];");
}

fn waits_in_cycles(protocol: &Blueprint) -> BTreeSet<[u32; 2]> {
    let inputs = protocol.states().filter(|state| state.is_idle).flat_map(|state| &state.branches);
    let messages = inputs.map(|input| &protocol.messages[input.message]);
    let mut waits = BTreeSet::from_iter(messages.map(|message| [message.receiver as u32, message.sender as u32]));
    let size = protocol.roles.len();
    let component = components(size, &Adjacency::new(size, waits.iter().map(|&pair| pair.into())));
    waits.retain(|&[waiter, sender]| component[waiter as usize] == component[sender as usize]);
    waits
}

pub(super) fn example_imports(plan: &Plan, code: &mut Code) {
    let wishes = plan.wishes;
    let imports = [
        wishes.is_async.then_some("future::Future"),
        Some("process::ExitCode"),
        wishes.is_async.then_some("task::{Context, Poll}"),
        Some("thread::{self, JoinHandle}"),
        plan.has_local_actions.then_some("time::{Duration, Instant}"),
        Some("{env, io}"),
    ];
    imports.into_iter().flatten().for_each(|path| code.line(format!("use std::{path};")));
    code.gap();
    code.line("use super::runtime::{End, Error, Log, Transport};");
}

pub(super) fn example_support(plan: &Plan, code: &mut Code) {
    for part in [EXAMPLE, SPAWN[usize::from(plan.wishes.is_async)]] {
        add(part, plan, code);
    }
}

fn add(part: &str, plan: &Plan, code: &mut Code) {
    code.gap();
    let mut is_wanted = true;
    for line in part.split_inclusive('\n') {
        match line.trim() {
            "// if local" => is_wanted = plan.has_local_actions,
            "// if idle" => is_wanted = plan.has_idle_states,
            "// end" => is_wanted = true,
            _ if !is_wanted => {}
            _ if plan.wishes.is_async => code.line(line),
            _ if line.contains("async_fn_in_trait") => {}
            _ => code.line(line.replace("async ", "").replace(".await", "")),
        }
    }
}
