//! Local actions, deadlines and idle states in generated code.

use super::{assert_formatted, compile, output, play, succeeded};
use crate::harness::{Folder, root};
use crate::manual::blocks;

const RETRY: &str = "option queues = 1
    process Wait = { server?answer(int); @ship, @timeout; server!ask; server?answer(int); server?answer(int); @ship }
    process Server = { client?ask; client!answer(int); Server, end }
    network N = client[ server!ask; Wait ] || server[ Server ]";
const MEET: &str = "process Sender = q!{ item(int); Sender, stop }
    process Receiver = { p?item(int); Receiver, p?stop, @timeout; Receiver }
    network N = p[ Sender ] || q[ Receiver ]";
const RING: &str = "network N = user[ a!put(nat) ]
    || a[ rec Idle. { user?put(nat); { b!pass(nat); Idle, @keep; Idle }, c?pass(nat); { b!pass(nat); Idle, @keep; Idle }, end } ]
    || b[ rec Idle. { a?pass(nat); { c!pass(nat); Idle, @keep; Idle }, end } ]
    || c[ rec Idle. { b?pass(nat); { a!pass(nat); Idle, @keep; Idle }, end } ]";

const EXECUTOR: &str = "fn block<F: Future>(future: F) -> F::Output {
    struct Unpark(thread::Thread);
    impl std::task::Wake for Unpark {
        fn wake(self: Arc<Self>) { self.0.unpark() }
    }
    let (mut future, waker) = (std::pin::pin!(future), Arc::new(Unpark(thread::current())).into());
    loop {
        match future.as_mut().poll(&mut std::task::Context::from_waker(&waker)) {
            std::task::Poll::Ready(output) => return output,
            std::task::Poll::Pending => thread::park(),
        }
    }
}";
const CHANNELS: &str = "macro_rules! transports {
    ($module:ident) => {{
        let mut hub = $module::Hub::new();
        std::array::from_fn(|index| hub.take($module::Role::ALL[index]))
    }};
}";
const SOCKETS: &str = r#"macro_rules! transports {
    ($module:ident) => {{
        let (roles, listener) = ($module::Role::ALL, std::net::TcpListener::bind("127.0.0.1:0").unwrap());
        let mut all: [_; _] = std::array::from_fn(|index| Some($module::JsonLines::new(roles[index])));
        let pairs = $module::Kind::ALL.iter().map(|kind| [kind.sender(), kind.receiver()]);
        for [one, other] in std::collections::BTreeSet::from_iter(pairs.map(|[p, q]| [p.min(q), p.max(q)])) {
            let near = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
            for (own, peer, stream) in [(one, other, near), (other, one, listener.accept().unwrap().0)] {
                stream.set_nodelay(true).unwrap();
                all[own as usize] = all[own as usize].take().map(|old| old.with(peer, stream.try_clone().unwrap(), stream));
            }
        }
        all.map(Option::unwrap)
    }};
}"#;

/// Writes `endpoints/timeouts.rs` as `main.rs` into `directory`, with its modules.
pub(super) fn write_program(folder: &Folder, directory: &str, options: &[&str]) {
    let (header, program) = include_str!("../endpoints/timeouts.rs").split_once("\n\n").unwrap();
    let program = match options.contains(&"--async") {
        true => program.to_owned() + EXECUTOR,
        false => program.replace("async ", "").replace(".await", "") + "fn block<V>(value: V) -> V { value }",
    };
    let transports = if options.contains(&"--serde") { SOCKETS } else { CHANNELS };
    folder.write(
        &format!("{directory}/main.rs"),
        format!("{header}\nmod meet; mod retry; mod ring;\n{transports}\n{program}"),
    );
    for (name, source) in [("meet", MEET), ("retry", RETRY), ("ring", RING)] {
        let path = format!("{directory}/{name}.rs");
        folder.feed(&[&["generate", "-", "-o", &path], options].concat(), source).exits(0);
        assert_formatted(folder, &path);
    }
}

/// `log` is what that program prints.
pub(super) fn assert_replays(log: &str) {
    let replay = Folder::with("retry.mpst", RETRY).feed(&["run", "retry.mpst", "--trace", "-"], log).exits(0).stdout;
    assert!(log.starts_with("client->server!ask\nclient@timeout\n") && log.ends_with("client@ship\n"), "{log}");
    assert!(replay.contains("everyone has finished but `server`, who is idle"), "{replay}");
}

#[test]
fn deadlines_pass_and_idle_states_end() {
    for options in [&[][..], &["--async"]] {
        let folder = Folder::with("empty", "");
        write_program(&folder, "src", options);
        succeeded(compile(&folder, "src/main.rs", &[]));
        assert_replays(&succeeded(output(&folder, folder.path().join("main"), &[])));
    }
}

#[test]
fn the_client_and_the_server_of_the_manual_run() {
    let page = std::fs::read_to_string(root().join("docs/generate.md")).unwrap();
    let blocks = blocks(page.split_once("## Timeouts and idle states").unwrap().1);
    let main = "mod retry; use retry::*; use std::time::{Duration, Instant};
        fn main() -> Result<(), Error> {
            let Endpoints { client, server } = connect();
            let server = std::thread::spawn(|| serve(server));
            wait(client.send_ask()?).and(server.join().expect(\"no panic\")).map(drop)
        }";
    let folder = Folder::of(&[("retry.mpst", blocks[0].2), ("main.rs", &format!("{main}\n{}", blocks[1].2))]);
    folder.run(&["generate", "retry.mpst", "-o", "retry.rs"]).exits(0);
    succeeded(compile(&folder, "main.rs", &[]));
    succeeded(output(&folder, folder.path().join("main"), &[]));
}

#[test]
fn examples_with_local_actions_and_idle_states_run_and_replay() {
    let untold = "option idle = _
        global G = c -> s : get; s@look; s -> db : query; db -> s : row; s -> c : value; { c@again; G, c@done }";
    let alone = r#"network N = p[ @a; { @b, @"*/\u{a}", @B; @"" } ]"#;
    let forgotten =
        "network N = p[ { q?a, end } ] || q[ 0 ] || r[ { s?end_, s?NotYet, end } ] || s[ { r!end_, @quit } ]";
    let mixed = "option queues = 2
        network N = p[ { q?a; q!b, q!b; q?a, @one; q!b; q?a, @two; q?a; q!b } ] || q[ p!a; p?b ]";
    for (index, source) in [RETRY, MEET, RING, untold, alone, forgotten, mixed].into_iter().enumerate() {
        let options = [&[][..], &["--async"]][index % 2];
        for replay in play(&Folder::with("a.mpst", source), &["a.mpst"], options) {
            let steps: usize = replay.split(' ').nth(1).unwrap().parse().unwrap();
            let has_ended = replay.contains("everyone has finished") || replay.contains("the protocol is complete");
            assert!(has_ended || steps >= 300, "{source}: {replay}");
        }
    }
}

#[test]
fn long_names_of_local_actions_and_idle_states_are_laid_out_as_rustfmt_would() {
    let folder = Folder::with("empty", "");
    for length in (0..100).step_by(7) {
        let [a, b, l, m, t] = ["a", "b", "l", "m", "t"].map(|stem| stem.to_owned() + &"x".repeat(length));
        let source = format!(
            "option queues = 1
            network N = {a}[ {b}!{l}; rec T{t}. {{ {b}?{m}(int); rec I{t}. {{ {b}?{l}; @{t}; I{t}, end }}, @{t}; T{t} }} ]
                || {b}[ rec S{t}. {{ {a}?{l}; {a}!{m}(int); {{ @{t}; S{t}, {a}!{l}; S{t} }}, end }} ]"
        );
        let options = [&["--serde"][..], &["--async", "--serde"]][length % 2];
        folder.feed(&[&["generate", "-", "--example", "-o", "long.rs"], options].concat(), source).exits(0);
        assert_formatted(&folder, "long.rs");
    }
}

/// A program may have methods of these names on its transports, in a trait of its own.
#[test]
fn other_protocols_get_no_further_methods() {
    let module = Folder::with("a.mpst", super::STREAM).run(&["generate", "a.mpst", "--serde"]).exits(0).stdout;
    assert!(["fn act", "fn recv_until", "fn recv_idle", "// if "].iter().all(|text| !module.contains(text)));
}
