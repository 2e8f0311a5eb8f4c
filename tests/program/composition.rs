//! Calls, families, imports and roles, through the program. Their messages are in `messages.rs`.

use serde_json::Value;

use crate::harness::{Folder, tresse};

/// `source` after the edits of all its diagnostics, each of which must have one.
pub fn mended(source: &str) -> String {
    let report = Folder::with("a.mpst", source).json(&["check", "a.mpst"]).json();
    let offset = |edit: &Value, line: &str, column: &str| {
        let [line, column] = [line, column].map(|key| edit[key].as_u64().unwrap() as usize - 1);
        let start = source.split_inclusive('\n').take(line).map(str::len).sum::<usize>();
        start + source[start..].chars().take(column).map(char::len_utf8).sum::<usize>()
    };
    let mut edits = Vec::new();
    for diagnostic in report["files"][0]["diagnostics"].as_array().unwrap() {
        for edit in diagnostic["fix"]["edits"].as_array().unwrap_or_else(|| panic!("no edit in {diagnostic}")) {
            edits.push((
                offset(edit, "line", "column"),
                offset(edit, "end_line", "end_column"),
                edit["text"].as_str().unwrap(),
            ));
        }
    }
    edits.sort_unstable();
    edits.iter().rfold(source.to_owned(), |text, &(start, end, new)| [&text[..start], new, &text[end..]].concat())
}

#[test]
fn a_wrong_guess_gets_the_right_form_as_an_edit() {
    for (wrong, right) in [
        (
            "global G = H; H + p -> q : b global H = p -> q : a",
            "global G = { do H; H, p -> q : b } global H = p -> q : a",
        ),
        (
            "global G = H(p); p -> q : b global H(x) = x -> q : a",
            "global G = do H(p); p -> q : b global H(x) = x -> q : a",
        ),
        ("global G = rec t. p -> q : a; t + p -> q : b", "global G = rec t. { p -> q : a; t, p -> q : b }"),
        ("global G = (p -> q : a + p -> q : b); q -> p : c", "global G = { p -> q : a, p -> q : b }; q -> p : c"),
        ("global G = foreach i in 1..3 { w[i] -> m : x[i + 1] }", "global G = for i in 1..3 { w<i> -> m : x<i + 1> }"),
        (
            "network N = for each i in 1..2 { w[i][ P(v[i]) ] || v[i][ w[i]?a ] } process P(x) = x!a",
            "network N = for i in 1..2 { w<i>[ P(v<i>) ] || v<i>[ w<i>?a ] } process P(x) = x!a",
        ),
        ("global G = a -> c : x; c -> a : y || b -> c : x", "global G = par { a -> c : x; c -> a : y, b -> c : x }"),
        (
            "global G = m -> a, b : job;\na -> m : x || b -> m : y;\nm -> c : z",
            "global G = m -> a, b : job;\npar { a -> m : x, b -> m : y };\nm -> c : z",
        ),
        ("global G = (a -> b : x || c -> d : y); b -> d : z", "global G = par { a -> b : x, c -> d : y }; b -> d : z"),
        (
            "global G = { a -> b : x || c -> d : y }; b -> d : z",
            "global G = par { a -> b : x, c -> d : y }; b -> d : z",
        ),
        (
            "global G = par { H, c -> d : y } global H = a -> b : x",
            "global G = par { do H, c -> d : y } global H = a -> b : x",
        ),
        (
            "global G = rec t. a -> c : { x; t, y } || b -> c : z",
            "global G = par { rec t. a -> c : { x; t, y }, b -> c : z }",
        ),
        (
            "global G = A || rec t. a -> c : { y; t, z; B(c) } global A = a -> b : x global B(r) = r -> a : y",
            "global G = par { do A, rec t. a -> c : { y; t, z; do B(c) } } global A = a -> b : x global B(r) = r -> a : y",
        ),
        (
            "global G = (A || c -> d : y); a -> c : z global A = a -> b : x",
            "global G = par { do A, c -> d : y }; a -> c : z global A = a -> b : x",
        ),
        ("process P = Q || r!b process Q = q!a", "process P = par { do Q, r!b } process Q = q!a"),
        (
            "global G = foreach (i in 1..(2)) { any(j in 1..2) { m -> w<i> : a<j> } }",
            "global G = for i in 1..(2) { any j in 1..2 { m -> w<i> : a<j> } }",
        ),
        ("network N = for (i in 1..2) { p<i>[ end ] }", "network N = for i in 1..2 { p<i>[ end ] }"),
        ("process P = q!a || r!b", "process P = par { q!a, r!b }"),
    ] {
        assert_eq!(mended(wrong), right);
        Folder::with("a.mpst", right).run(&["check", "a.mpst"]).exits(0);
    }
}

#[test]
fn branches_that_begin_alike_are_joined() {
    for (wrong, right) in [
        (
            "global G = rec t. { a -> b : hi; b -> a : x; t, a->b:hi; b -> a : y }; a -> b : bye",
            "global G = rec t. a -> b : hi; { b -> a : x; t, b -> a : y }; a -> b : bye",
        ),
        (
            "global G = a -> b : { m; b -> a : n; b -> a : x, stop, m; b -> a : n; b -> a : y }",
            "global G = a -> b : { m; b -> a : n; { b -> a : x, b -> a : y }, stop }",
        ),
        ("process P = rec X. q!a; q?x; X + q!b + q!a; q?y", "process P = rec X. q!a; { q?x; X, q?y } + q!b"),
        ("process P = { q!a; q!b; r!x, q!a; q!c, q!a; q!b; r!y }", "process P = q!a; { q!b; { r!x, r!y }, q!c }"),
        ("process P = q?{ a; rec X. q!x; X, a; q!y }", "process P = q?{ a; { rec X. q!x; X, q!y } }"),
    ] {
        assert_eq!(mended(wrong), right);
        Folder::with("a.mpst", right).run(&["check", "a.mpst"]).exits(0);
    }
}

#[test]
fn what_did_not_parse_is_not_expanded() {
    for source in [
        "process Count(n) = { unless n == 0: q!down; Count(n - 1), q!up; Count(n + 1) } process P = Count(2)",
        "global G = if n < 9 then; for i in 1..1000000000 { p -> w<i - 2> : a }",
    ] {
        assert_eq!(Folder::with("a.mpst", source).json(&["check", "a.mpst"]).exits(2).codes(), ["syntax"], "{source}");
    }
}

#[test]
fn advice_inside_a_call_uses_the_names_that_are_written_there() {
    let source = |told: [&str; 2]| {
        let [left, right] = told;
        format!(
            "global G = do Round(a, c, b)
            global Round(a, b, c) = a -> b : {{ left{left}; c -> a : x, right{right}; c -> a : y }}"
        )
    };
    let shown = Folder::with("a.mpst", source(["", ""])).run(&["check", "a.mpst"]).exits(1).stderr;
    assert!(shown.contains("tell `b` first") && shown.contains("such as `b -> c : left` in `Round`"), "{shown}");
    Folder::with("a.mpst", source(["; b -> c : left", "; b -> c : right"]))
        .run(&["check", "a.mpst", "--merge", "full"])
        .exits(0);
}

#[test]
fn an_edit_that_would_not_work_is_not_offered() {
    for source in [
        "global G = rec t. p -> q : a; t; q -> p : b",
        "process P = q!a; P || r!b",
        "global G = p -> q : a + end",
        "process P = { q!a, q!a; q!b }",
        "process P = { q!a(int); q!x, q!a(text); q!y }",
        "process P = { rec X. q!a; q!x; X, rec X. q!a; q!y; X }",
        "process P = q!a; rec X. q!x; X + q!x; q!y; X + r!b; rec Y. r!c; Y",
        "process P = { q!a; q!x, /* why */ q!a; q!y }",
    ] {
        let report = Folder::with("a.mpst", source).json(&["check", "a.mpst"]).exits(2).json();
        assert!(
            report["files"][0]["diagnostics"].as_array().unwrap().iter().all(|found| found["fix"].is_null()),
            "{source}"
        );
    }
}

#[test]
fn one_mistake_in_a_family_is_one_diagnostic_and_its_edit_changes_the_family() {
    let family = |members: &str| format!("network N = for i in 1..1000 {{ {members} }}");
    for (wrong, right) in [
        ("c<i>[ s<i>!aks<i> ] || s<i>[ c<i>?ask<i> ]", "c<i>[ s<i>!ask<i> ] || s<i>[ c<i>?ask<i> ]"),
        ("c<i>[ s<i>?b; s<i>!a ] || s<i>[ c<i>?a; c<i>!b ]", "c<i>[ s<i>!a; s<i>?b ] || s<i>[ c<i>?a; c<i>!b ]"),
        ("c<i>[ s<i>!a; t<i>?b ] || s<i>[ c<i>?a; c<i>!b ]", "c<i>[ s<i>!a; s<i>?b ] || s<i>[ c<i>?a; c<i>!b ]"),
    ] {
        assert_eq!(mended(&family(wrong)), family(right));
    }
    for (source, code) in [
        ("global G = for i in 1..1000 { p -> q<i> : { a, a } }", "duplicate"),
        ("global G = for i in 1..1000 { p -> q<i> : a; Nowhere }", "unknown-name"),
        ("global G = for i in 1..1000 { rec t. p -> q<i> : a }", "unused"),
        ("global G = for i in 1..1000 { p -> q<i> : { a; r<i> -> p : x, b } }", "unmergeable"),
        ("global G = do H; do H; r -> p : y global H = p -> q : { a; r -> p : x, b; r -> p : z }", "unmergeable"),
        (
            "global G = for i in 1..1000 { p -> q<i> : a } network N : G = p[ for i in 1..1000 { q<i>!a } ]",
            "missing-participant",
        ),
        ("network N = for i in 1..1000 { p[ 0 ] }", "duplicate"),
        ("const log = 1; global S(p) = a -> p : x global G = for i in 1..1000 { do S(log) }", "unknown-name"),
        ("network N = m[ 0 ] || for i in 1..1000 { w<i>[ W ] } process W = m?job", "deadlock"),
    ] {
        assert_eq!(Folder::with("a.mpst", source).json(&["check", "a.mpst"]).codes(), [code], "{source}");
    }
}

#[test]
fn an_expansion_that_explodes_names_its_form() {
    let doubling: String =
        (0..40).map(|level| format!("global D{level}(x) = do D{0}(x); do D{0}(x) ", level + 1)).collect();
    for (source, form) in [
        ("global G = for i in 1..1000 { for j in 1..1000 { p -> q : a } }".to_owned(), "`for`"),
        ("global G = any i in 0..18446744073709551615 { p -> q : a<i> }".to_owned(), "`any`"),
        ("global G = par i in 1..40 { w<i> -> m : a }".to_owned(), "`par`"),
        ("process P = par i in 1..40 { q!a }".to_owned(), "`par`"),
        ("global G = H(x) global H(y) = p -> q : y; H(y<1>)".to_owned(), "`H`"),
        ("global G = H(G) global H(K) = p -> q : { a; do K; q -> p : b, c }".to_owned(), "`"),
        (format!("global G = D0(p) {doubling} global D40(x) = x -> q : a"), "`D"),
    ] {
        let ran = Folder::with("a.mpst", &source).run(&["check", "a.mpst", "--limit", "1000"]).exits(3);
        assert!(ran.stderr.contains(&format!("the expansion of {form}")), "{}", ran.stderr);
    }
}

#[test]
fn set_changes_a_constant_and_what_depends_on_it() {
    let folder = Folder::with("a.mpst", "const n = 2 const m = 2 * n global G = for i in 1..m { p -> q : a }");
    assert_eq!(folder.json(&["domain", "a.mpst", "--count", "--set", "n=5"]).exits(0).json()["count"], 11);
    assert_eq!(folder.json(&["check", "a.mpst", "--set", "k=5"]).exits(2).codes(), ["unknown-name"]);
    for bad in ["n", "n=-1", "=3", "n=x"] {
        folder.run(&["check", "a.mpst", "--set", bad]).exits(2);
    }
    let ran = tresse(&["check", "samples/wrong-philosophers.mpst", "--set", "n=2"]).exits(1);
    assert!(ran.stderr.contains("tresse run samples/wrong-philosophers.mpst --set"), "{}", ran.stderr);
}

#[test]
fn the_samples_hold_for_other_sizes() {
    for sample in ["election", "saga", "philosophers", "two-phase-commit", "map-reduce", "load-balancer", "lock-server"]
    {
        for size in ["n=2", "n=9"] {
            tresse(&["check", &format!("samples/{sample}.mpst"), "--set", size]).exits(0);
        }
    }
}

#[test]
fn imports_start_from_their_file_and_may_form_cycles() {
    let folder = Folder::of(&[
        ("a.mpst", "import \"lib/rpc.mpst\" global G = do Rpc(c, s); do Pay; c -> s : bye<n>"),
        (
            "lib/rpc.mpst",
            "import \"../a.mpst\" import \"pay.scr\" import \"./rpc.mpst\" const n = 1 global Rpc(a, b) = a -> b : x",
        ),
        (
            "lib/pay.scr",
            "global protocol Pay(role c, role s) { choice at c { card() from c to s; } or { cash() from c to s; } }",
        ),
    ]);
    for arguments in [&[][..], &["--with", "lib/rpc.mpst"]] {
        let ran = folder.run(&[&["project", "a.mpst", "--role", "c"], arguments].concat()).exits(0);
        assert_eq!(ran.stdout, "process C = s!x; s!{ card, cash }; s!bye1\n");
    }
    folder.run(&["project", "a.mpst", "--format", "text", "-o", "lib/rpc.mpst"]).exits(2);
    assert!(folder.read("lib/rpc.mpst").starts_with("import"));
    assert_eq!(folder.json(&["project", "a.mpst", "Rpc"]).exits(2).codes(), ["usage"]);
    for (path, code) in [("gone.mpst", "io"), ("lib", "io"), ("lib/rpc", "io"), ("", "io")] {
        folder.write("b.mpst", format!("import \"{path}\" global G = end"));
        assert_eq!(folder.json(&["check", "b.mpst"]).exits(2).codes(), [code]);
    }
}

#[test]
fn a_role_takes_the_queues_of_its_type_unless_its_file_has_others() {
    let folder = Folder::with("b.mpst", "option queues = 1 global G = a -> b ! x; b -> a : y; a -> b ? x");
    for (option, status) in [("", 0), ("option queues = 0", 1)] {
        folder.write("a.mpst", format!("import \"b.mpst\"; {option} process P : G @ a = b!x; b?y"));
        folder.run(&["check", "a.mpst"]).exits(status);
    }
}

#[test]
fn an_edit_may_lie_in_an_imported_file() {
    let folder = Folder::of(&[
        ("a.mpst", "import \"b.mpst\" network N = p[ P(q) ] || q[ p?cancel ]"),
        ("b.mpst", "process P(x) = x!cancle"),
    ]);
    let report = folder.json(&["check", "a.mpst"]).exits(1).json();
    assert_eq!(report["files"][0]["diagnostics"][0]["fix"]["edits"][0]["path"], "b.mpst");
}

#[test]
fn a_role_has_the_verdict_of_the_network_with_the_projections_in_it() {
    let global =
        "global G = a -> s : x; s -> b : go; b -> s : y; s -> a : { ok, no } global H = a -> s : x; b -> s : y";
    for (declared, others) in [("G", "a[ s!x; s?{ ok, no } ] || b[ s?go; s!y ]"), ("H", "a[ s!x ] || b[ s!y ]")] {
        let mut verdicts = Vec::new();
        for process in
            ["a?x; b!go; b?y; a!{ ok, no }", "{ a?x, b?y; 0 }; b!go; b?y; a!ok", "a?x; b?y", "{ a?x; b?y, b?y }", "0"]
        {
            let role = Folder::with("a.mpst", format!("{global} process S : {declared} @ s = {process}"));
            let network =
                Folder::with("a.mpst", format!("{global} network N : {declared} = s[ {process} ] || {others}"));
            for options in [["--queues", "0"], ["--queues", "1"], ["--outputs", "subset"]] {
                let [one, other] =
                    [&role, &network].map(|folder| folder.json(&[&["check", "a.mpst"], &options[..]].concat()));
                assert_eq!(
                    (one.status, one.codes()),
                    (other.status, other.codes()),
                    "{declared} {process} {options:?}"
                );
                verdicts.push(one.status);
            }
        }
        assert!(verdicts.contains(&0) && verdicts.contains(&1));
    }
}

#[test]
fn a_called_part_that_makes_no_sense_alone_is_accepted_with_its_caller() {
    let source = "option queues = 1 global Post = p -> q ! a global G = do Post; q -> p : b; p -> q ? a";
    assert_eq!(Folder::with("a.mpst", source).json(&["check", "a.mpst"]).exits(0).codes(), [""; 0]);
}

#[test]
fn sorts_with_arguments_are_printed_and_replayed_as_they_are_written() {
    let folder = Folder::with(
        "a.mpst",
        "global G = p -> q : put(k: Map<string,int[]>, b) process P : G @ p = q!put(Map<string, int[]>, b)",
    );
    let converted = folder.run(&["convert", "a.mpst"]).exits(0).stdout;
    assert_eq!(
        converted,
        "global G = p -> q : put(Map<string, int[]>, b)\n\nprocess P : G @ p = q!put(Map<string, int[]>, b)\n"
    );
    folder.run(&["run", "a.mpst", "G", "p->q:put(Map<string,int[]>, b)"]).exits(0);
    folder.run(&["run", "a.mpst", "G", "p->q:put(Map<string,int>, b)"]).exits(1);
}

#[test]
fn fmt_keeps_every_form() {
    let source = "import\"b.mpst\"const n=(1+2)*3
global R(a,b,)=a->b<1,n-1>,c!m<a>(k:V<x,2>[],y);for i in(0)..n+1{do R(b<i>,i%2)}
process P:R@p<1> =par{q!a,any j in 1..2{r<j>?b}}network N=for i in 1..n{p<i>[P]}";
    let expected = "import \"b.mpst\"
const n = (1 + 2) * 3

global R(a, b) =
    a -> b<1, n - 1>, c ! m<a>(k: V<x, 2>[], y);
    for i in (0)..n + 1 { do R(b<i>, i % 2) }

process P : R @ p<1> = par { q!a, any j in 1..2 { r<j>?b } }
network N = for i in 1..n { p<i>[ P ] }
";
    assert_eq!(Folder::with("a.mpst", source).feed(&["fmt", "-"], source).exits(0).stdout, expected);
}
