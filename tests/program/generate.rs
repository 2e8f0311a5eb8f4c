//! `generate`: its modules compile, run, and refuse wrong programs. Clippy and rustfmt are asked where they are installed.

mod timeouts;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::harness::{Folder, PROGRAM, root, samples, tresse};
use crate::manual::blocks;

const STREAM: &str = "global Stream = p -> q : { item(n: int); Stream, stop }";

fn is_installed(tool: &str) -> bool {
    Command::new(tool).arg("--version").output().is_ok_and(|output| output.status.success())
}

fn output(folder: &Folder, program: impl AsRef<Path>, arguments: &[&str]) -> Output {
    Command::new(program.as_ref()).args(arguments).current_dir(folder.path()).output().expect("the tool starts")
}

#[track_caller]
fn succeeded(output: Output) -> String {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{stdout}{stderr}");
    stdout
}

/// Compiles `file` of `folder` without a warning.
fn compile(folder: &Folder, file: &str, options: &[&str]) -> Output {
    let compiler = if is_installed("clippy-driver") { "clippy-driver" } else { "rustc" };
    output(folder, compiler, &[&[file, "--edition", "2024", "-Dwarnings"], options].concat())
}

#[track_caller]
fn assert_formatted(folder: &Folder, file: &str) {
    if is_installed("rustfmt") {
        succeeded(output(folder, "rustfmt", &["--edition", "2024", "--check", file]));
    }
}

/// Generates the example of `protocol`, a file and a name, plays it with some seeds, and replays the logs.
fn play(folder: &Folder, protocol: &[&str], options: &[&str]) -> Vec<String> {
    folder.run(&[&["generate", "--example", "-o", "example.rs"], protocol, options].concat()).exits(0);
    assert_formatted(folder, "example.rs");
    succeeded(compile(folder, "example.rs", &[]));
    let replayed = |seed| {
        let log = succeeded(output(folder, folder.path().join("example"), &[seed]));
        folder.feed(&[&["run", "--trace", "-"], protocol].concat(), &log).exits(0).stdout
    };
    ["1", "2", "3"].map(replayed).into()
}

/// The last global type or network of each file that passes `check`.
fn sound_samples() -> Vec<[String; 2]> {
    let last = |path: std::path::PathBuf| {
        let path = path.to_str().unwrap().to_owned();
        let checked = Some(tresse(&["check", &path, "--format", "json"])).filter(|ran| ran.status == 0)?.json();
        let mut items = checked["files"][0]["items"].as_array().unwrap().iter();
        let name = items.rfind(|item| item["kind"] != "process" && item["kind"] != "claim")?["name"]
            .as_str()
            .unwrap()
            .to_owned();
        Some([path, name])
    };
    ["mpst", "scr", "nuscr", "global", "ctx", "kmc", "fsm"].into_iter().flat_map(samples).filter_map(last).collect()
}

/// Plays every sample from the one at `first`, skipping every other.
fn play_samples(first: usize, options: &[&str]) {
    let (folder, sound) = (Folder::with("empty", ""), sound_samples());
    assert!(sound.len() >= 25);
    for [path, name] in sound.iter().skip(first).step_by(2) {
        for replay in play(&folder, &[path, name], options) {
            let steps: usize = replay.split(' ').nth(1).unwrap().parse().unwrap();
            let has_ended = replay.contains("everyone has finished") || replay.contains("the protocol is complete");
            assert!(has_ended || (300..1000).contains(&steps), "{path}: {replay}");
        }
    }
}

#[test]
fn the_example_of_every_other_sound_sample_runs_and_replays() {
    play_samples(0, &[]);
}

#[test]
fn the_examples_of_the_rest_do_so_asynchronously() {
    play_samples(1, &["--async"]);
}

#[test]
fn any_name_gives_a_program() {
    let source = r#"option queues = 1
        global "T" = self -> Self : type(type: "Error", Type: "a b", next: unit, List<"λ">, Map<string, int>);
            Self -> "std" : { 250; do Rest, ""; do Rest, ok("*/\u{a}`\u{202e}"); do Rest, OK(int, int); do Rest }
        global Rest = "std" -> self : "注意"; self -> "main" : "注意"(bytes[]); "main" -> Self : "注意""#;
    for replay in play(&Folder::with("names.mpst", source), &["names.mpst", "T"], &[]) {
        assert!(replay.starts_with("run: 10 steps") && replay.contains("everyone has finished"), "{replay}");
    }
}

#[test]
fn names_of_any_length_are_laid_out_as_rustfmt_would() {
    let (mut random, folder) = (fastrand::Rng::with_seed(18), Folder::with("empty", ""));
    for round in 0..40 {
        let mut name =
            |stem: &str| format!("{stem}{}", "x".repeat([random.usize(..6), random.usize(..45)][random.usize(..2)]));
        let [a, b, c, start, sort, field] = ["a", "b", "c", "S", "D", "f"].map(&mut name);
        let payloads = [
            "".to_owned(),
            format!("({field}: {sort})"),
            format!("(Set<int>, List<{sort}>)"),
            "(int, int, int, unit, int, int, int, int)".to_owned(),
        ];
        let [ask, tell, ack, stop] =
            [0, 1, 2, 3].map(|index| name(["k", "l", "m", "n"][index]) + &payloads[(index + round) % 4]);
        let source = format!(
            "option queues = 2
            process {start} = {b}!{ask}; {{ {b}?{tell}; {b}!{ack}; {start}, {b}!{stop}; {b}?{tell}; {c}!{ask}; {c}?{ack}; {start} }}
            network N = {a}[ {start} ] || {b}[ rec X. {a}?{ask}; {a}!{tell}; {a}?{{ {ack}; X, {stop}; X }} ]
                || {c}[ rec Y. {a}?{ask}; {a}!{ack}; Y ]"
        );
        let options = [&[][..], &["--async"], &["--serde"], &["--async", "--serde"], &[]][round % 5];
        folder.feed(&[&["generate", "-", "--example", "-o", "long.rs"], options].concat(), source).exits(0);
        assert_formatted(&folder, "long.rs");
    }
}

#[test]
fn a_protocol_without_messages_and_a_single_role_compile() {
    let folder = Folder::of(&[("none.mpst", "global None = end"), ("stream.mpst", STREAM)]);
    assert!(play(&folder, &["none.mpst"], &[])[0].starts_with("run: 0 steps"));
    folder.run(&["generate", "stream.mpst", "--role", "q", "-o", "q.rs"]).exits(0);
    assert!(folder.read("q.rs").contains("pub mod q {") && !folder.read("q.rs").contains("pub mod p {"));
    assert_formatted(&folder, "q.rs");
    succeeded(compile(&folder, "q.rs", &["--crate-type", "lib", "--emit", "metadata"]));
}

#[test]
fn wrong_programs_do_not_compile() {
    let source = "global Order = buyer -> seller : ask(item: string); seller -> buyer : { offer(price: int), sorry }";
    let folder = Folder::with("order.mpst", source);
    folder.run(&["generate", "order.mpst", "-o", "order.rs"]).exits(0);
    let compiled = |body: &str| {
        let program = format!(
            "mod order;
            use order::{{Channels, End, Error, buyer::*}};
            pub fn buy(start: Order<Channels>) -> Result<End, Error> {{ let item = String::new; {body} }}"
        );
        folder.write("lib.rs", program);
        compile(&folder, "lib.rs", &["--crate-type", "lib", "--emit", "metadata", "-Aprivate-interfaces"])
    };
    let offer = "RecvOfferOrSorryInput::Offer { next, .. }";
    let both = format!("let ({offer} | RecvOfferOrSorryInput::Sorry {{ next }}) = asked.recv()?; Ok(next)");
    succeeded(compiled(&format!("let asked = start.send_ask(item())?; {both}")));
    for (body, reason) in [
        (format!("let asked = start.send_order(item())?; {both}"), "error[E0599]: no method named `send_order`"),
        (format!("let asked = start; {both}"), "error[E0599]: no method named `recv`"),
        (
            format!("_ = start.send_ask(item())?; let asked = start.send_ask(item())?; {both}"),
            "error[E0382]: use of moved value: `start`",
        ),
        (format!("match start.send_ask(item())?.recv()? {{ {offer} => Ok(next) }}"), "Sorry { .. }` not covered"),
    ] {
        let errors = String::from_utf8(compiled(&body).stderr).unwrap();
        assert!(errors.contains(reason) && errors.matches("error[").count() == 1, "{errors}");
    }
}

#[test]
fn the_queues_are_exact_and_failures_are_values() {
    let race = "option queues = 1
        process Race = { a?early; b?first, b?first; a?late }
        network N = a[ c!late ] || b[ c!first ] || c[ Race ]";
    let program = include_str!("endpoints/failures.rs");
    let folder = Folder::of(&[("race.mpst", race), ("stream.mpst", STREAM), ("failures.rs", program)]);
    folder.run(&["generate", "race.mpst", "--async", "-o", "race.rs"]).exits(0);
    for queues in ["0", "2", "unbounded"] {
        folder
            .run(&["generate", "stream.mpst", "--async", "--queues", queues, "-o", &format!("stream_{queues}.rs")])
            .exits(0);
    }
    succeeded(compile(&folder, "failures.rs", &[]));
    succeeded(output(&folder, folder.path().join("failures"), &[]));
}

#[test]
fn what_fails_its_check_gets_the_errors_and_no_file() {
    let folder = Folder::with("stream.mpst", STREAM);
    for sample in ["wrong-ring", "wrong-mismatch", "wrong-uninformed"] {
        let path = root().join(format!("samples/{sample}.mpst"));
        let [checked, generated] = [&["check"][..], &["generate", "-o", "no.rs"]]
            .map(|words| folder.run(&[words, &[path.to_str().unwrap()]].concat()).exits(1));
        assert_eq!(generated.stderr, checked.stderr);
    }
    for options in [["--role", "r"], ["--sort", "Int=i32"], ["--sort", "int=i32 {"], ["--sort", "int=Vec<"]] {
        folder.run(&[&["generate", "stream.mpst", "-o", "no.rs"], &options[..]].concat()).exits(2);
    }
    assert!(!folder.path().join("no.rs").exists());
}

#[test]
fn without_a_name_the_module_has_the_runs_that_run_takes() {
    for (process, taken) in [("q!{ a, b }", "`G`"), ("q!a", "`N`")] {
        let source = format!(
            "option outputs = subset global G = p -> q : {{ a, b }} network N : G = p[ {process} ] || q[ p?{{ a, b }} ]"
        );
        let module = Folder::with("f.mpst", source).run(&["generate", "f.mpst"]).exits(0).stdout;
        assert!(module.starts_with(&format!("// The endpoints of {taken}")), "{module}");
    }
}

#[test]
fn the_size_follows_that_of_the_projections() {
    let source = "const n = 1 global G = for i in 1..n { boss -> hand<i> : { a, b }; hand<i> -> boss : done }";
    let folder = Folder::with("g.mpst", source);
    let [small, middle, large] = [100, 200, 400]
        .map(|n| folder.run(&["generate", "g.mpst", "--set", &format!("n={n}")]).exits(0).stdout.lines().count());
    assert_eq!(large - middle, 2 * (middle - small));
}

/// Builds the crate of the manual, with more programs that need `serde`.
#[test]
fn two_processes_talk_over_tcp_as_the_manual_says() {
    let page = std::fs::read_to_string(root().join("docs/generate.md")).unwrap();
    let [_, protocol, manifest, script, program, printed, ..] =
        Vec::from_iter(blocks(&page).into_iter().map(|block| block.2))[..]
    else {
        panic!("the page starts with six blocks")
    };
    let manifest = manifest.replace("\"../tresse\"", &format!("{:?}", root())) + "[workspace]\n";
    let folder = Folder::of(&[
        ("shop.mpst", protocol),
        ("Cargo.toml", &manifest),
        ("build.rs", script),
        ("src/main.rs", program),
    ]);
    folder.write("Cargo.lock", std::fs::read(root().join("Cargo.lock")).unwrap());
    folder.write("src/bin/streams.rs", include_str!("endpoints/streams.rs"));
    folder.write("src/bin/payloads.rs", include_str!("endpoints/payloads.rs"));
    folder.write("src/bin/sockets.rs", include_str!("endpoints/sockets.rs"));
    let texts = "global Texts = p -> q : { text(string); Texts, stop }";
    for (source, options) in [
        (STREAM, &["-o", "src/stream.rs"][..]),
        ("global Race = par { a -> c : x, b -> c : y }", &["-o", "src/lock.rs"]),
        ("global Race = par { a -> c : x(float), b -> c : y }", &["--queues", "1", "-o", "src/queued.rs"]),
        ("global Post = p -> q : put(Load)", &["--sort", "Load=crate::Load", "-o", "src/post.rs"]),
        (texts, &["-o", "src/texts.rs"]),
        (texts, &["--async", "-o", "src/tasks.rs"]),
        (
            "network N = a[ c!x(string); c?y; c!z ] || c[ { a?x(string); a!y, a!y; a?x(string) }; a?z ]",
            &["--queues", "2", "-o", "src/bounded.rs"],
        ),
        (STREAM, &["--async", "--example", "-o", "src/bin/asynchronous.rs"]),
    ] {
        folder.feed(&[&["generate", "-", "--serde"], options].concat(), source).exits(0);
    }
    timeouts::write_program(&folder, "src/bin/deadlines", &["--serde"]);
    timeouts::write_program(&folder, "src/bin/alarms", &["--serde", "--async"]);
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("tickets");
    let build = || {
        let settings = ["--config", "profile.dev.debug=false", "--target-dir", target.to_str().unwrap()];
        output(&folder, env!("CARGO"), &[&["build", "--offline"], &settings[..]].concat())
    };
    let built = build();
    let log = String::from_utf8_lossy(&built.stderr).into_owned();
    assert!(built.status.success() && !log.contains("warning"), "{log}");
    for program in ["streams", "payloads", "sockets"] {
        succeeded(output(&folder, target.join("debug").join(program), &[]));
    }
    for program in ["deadlines", "alarms"] {
        timeouts::assert_replays(&succeeded(output(&folder, target.join("debug").join(program), &[])));
    }

    let mut shop = Command::new(target.join("debug/tickets")).stdout(Stdio::piped()).spawn().unwrap();
    let address = BufReader::new(shop.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let client = output(&folder, target.join("debug/tickets"), &[&address]);
    if !client.status.success() {
        shop.kill().unwrap();
    }
    assert_eq!((shop.wait().unwrap().success(), succeeded(client).as_str()), (true, printed));

    folder.write("shop.mpst", protocol.replace("full; Counter", "full; bank -> client : loan; Counter"));
    let refused = String::from_utf8(build().stderr).unwrap();
    assert!(refused.contains("error[unmergeable]: `bank` cannot tell") && refused.contains("shop.mpst:"), "{refused}");
}

#[test]
fn a_live_log_is_refused_at_its_first_wrong_step_while_the_writer_goes_on() {
    let folder = Folder::with("stream.mpst", STREAM);
    let mut command = Command::new(PROGRAM);
    command.args(["run", "stream.mpst", "--trace", "-"]).current_dir(folder.path());
    let mut checker = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = checker.stdin.take().unwrap();
    log.write_all(format!("# begun\r\n{}p->q:stop p->q:item\n", "p->q:item\n".repeat(12_000)).as_bytes()).unwrap();
    let ended = checker.wait_with_output().unwrap();
    drop(log);
    let [stdout, stderr] = [ended.stdout, ended.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(ended.status.code() == Some(1) && stdout.starts_with("run: 10,000 steps, and 2,001 more\n"), "{stdout}");
    assert!(stderr.contains("step 12002, `p->q:item`") && stderr.contains(":12002:11 ]"), "{stderr}");

    let whole = folder.feed(&["run", "stream.mpst", "--trace", "-", "--format", "json"], "p->q:item\n".repeat(10_001));
    assert_eq!(whole.exits(0).json()["steps"].as_array().unwrap().len(), 10_001);
}
