//! The language server, driven over its real pipes.

mod capabilities;
mod claims;
mod conditions;

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::harness::{Folder, PROGRAM, root};

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
    text: String,
    version: u32,
}

impl Editor {
    /// An editor that understands everything.
    fn start(options: &[&str]) -> Editor {
        Editor::spawn(root(), options).initialize(all_capabilities())
    }

    fn spawn(folder: &Path, options: &[&str]) -> Editor {
        let mut command = Command::new(PROGRAM);
        command.arg("lsp").args(options).current_dir(folder);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Editor { server, output, uri: String::new(), text: String::new(), version: 0 }
    }

    fn initialize(mut self, capabilities: Value) -> Editor {
        let response = self.request("initialize", json!({ "capabilities": capabilities }));
        assert_eq!(response["result"]["capabilities"]["positionEncoding"], "utf-16");
        self.send(json!({ "method": "initialized", "params": {} }));
        self
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_frame(message.to_string().as_bytes());
    }

    fn send_frame(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// The next diagnostics of a document.
    fn published(&mut self, uri: &str) -> Vec<Value> {
        self.wait_for(|message| message["params"]["uri"] == uri)["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert_ne!(self.output.read_line(&mut header).unwrap(), 0, "the server has gone");
            }
            let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.output.read_exact(&mut body).unwrap();
            let message = serde_json::from_slice(&body).unwrap();
            if wanted(&message) {
                return message;
            }
        }
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "id": method, "method": method, "params": params }));
        self.wait_for(|message| message["id"] == method)
    }

    /// Opens or changes a document without waiting.
    fn type_in(&mut self, uri: &str, text: &str) {
        self.version += 1;
        let document = json!({ "uri": uri, "version": self.version, "languageId": "", "text": text });
        let method = if uri == self.uri { "textDocument/didChange" } else { "textDocument/didOpen" };
        self.send(
            json!({ "method": method, "params": { "textDocument": document, "contentChanges": [{ "text": text }] } }),
        );
        (self.uri, self.text) = (uri.to_owned(), text.to_owned());
    }

    /// Returns the diagnostics.
    fn show(&mut self, uri: &str, text: &str) -> Vec<Value> {
        self.type_in(uri, text);
        let version = self.version;
        self.wait_for(|message| message["params"]["version"] == version)["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    /// Asks with the cursor at the last occurrence of `place`.
    fn ask(&mut self, method: &str, place: &str, mut params: Value) -> Value {
        let before = &self.text[..self.text.rfind(place).unwrap()];
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        (params["textDocument"], params["range"]) =
            (json!({ "uri": self.uri }), json!({ "start": position, "end": position }));
        params["position"] = position;
        let response = self.request(&format!("textDocument/{method}"), params);
        response.get("result").unwrap_or(&response["error"]["message"]).clone()
    }

    fn bytes(&self, range: &Value) -> std::ops::Range<usize> {
        let offset = |position: &Value| {
            let start: usize =
                self.text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
            let units: Vec<_> =
                self.text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
            start + String::from_utf16(&units).unwrap().len()
        };
        offset(&range["start"])..offset(&range["end"])
    }

    fn edited(&self, edits: &Value) -> String {
        let edits = edits.as_array().or(edits["changes"][&self.uri].as_array()).unwrap();
        let mut edits: Vec<_> =
            edits.iter().map(|edit| (self.bytes(&edit["range"]), edit["newText"].as_str().unwrap())).collect();
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.0.start));
        edits
            .into_iter()
            .fold(self.text.clone(), |text, (range, new)| [&text[..range.start], new, &text[range.end..]].concat())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if !std::thread::panicking() && self.server.try_wait().unwrap().is_none() {
            assert_eq!(self.request("shutdown", Value::Null)["result"], Value::Null);
            self.send(json!({ "method": "exit" }));
            assert_eq!(self.server.wait().unwrap().code(), Some(0));
        }
    }
}

fn all_capabilities() -> Value {
    json!({
        "textDocument": {
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "codeAction": {
                "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix", "refactor"] } },
                "isPreferredSupport": true,
            },
            "publishDiagnostics": { "relatedInformation": true },
        },
        "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true, "relativePatternSupport": true } },
    })
}

const URI: &str = "file:///my%20files/a.mpst";

#[test]
fn diagnostics_have_utf_16_positions_and_a_fix_that_clears_them() {
    let mut editor = Editor::start(&[]);
    let diagnostics = editor.show(URI, "network N = /* 🦀𝒫 */ p[ q!cancle ]\n || q[ p?cancel ]");
    let [diagnostic] = &diagnostics[..] else { panic!("{diagnostics:?}") };
    assert_eq!(
        (&diagnostic["code"], &editor.text[editor.bytes(&diagnostic["range"])]),
        (&json!("unexpected-message"), "cancle")
    );
    assert_eq!(&editor.text[editor.bytes(&diagnostic["relatedInformation"][1]["location"]["range"])], "p?cancel");
    let action = editor.ask("codeAction", "cancle", json!({}));
    let mended = editor.edited(&action[0]["edit"]);
    assert_eq!(mended, editor.text.replace("cancle", "cancel"));
    assert_eq!(editor.show(URI, &mended), [Value::Null; 0]);
}

#[test]
fn every_language_gets_diagnostics() {
    let mut editor = Editor::start(&[]);
    let files = [
        ("a.ccs", "P = a.Q;", "Q"),
        ("a.es", "flow F { events a; a < b; }", "b"),
        ("a.scr", "module a; global protocol P(role A, role B) { m() from A to C; }", "C"),
        ("a.nuscr", "global protocol P(role A, role B) { m() from A to B; continue X; }", "X"),
        ("a.global", "p->q:a.t", "t"),
        ("a.ctx", "s[p]: q⊕a.t", "t"),
    ];
    for (name, text, place) in files {
        let diagnostics = editor.show(&format!("file:///{name}"), text);
        assert!(
            diagnostics
                .iter()
                .any(|found| found["code"] == "unknown-name" && text[editor.bytes(&found["range"])].contains(place)),
            "{diagnostics:?}"
        );
    }
}

#[test]
fn hover_shows_projections_and_types() {
    let mut editor = Editor::start(&[]);
    editor.show(URI, "global G = p -> q : a; q -> r : b\nnetwork Free = x[ y!c ] || y[ x?c ]\nnetwork Bad = x[ y!c ]");
    let mut hover = |place: &str| {
        editor.ask("hover", place, json!({}))["contents"]["value"].as_str().unwrap_or("nothing").to_owned()
    };
    assert!(hover("q -> r").contains("```mpst\nprocess Q = p?a; r!b"));
    assert!(hover("Free").contains("global FreeType = x -> y : c"));
    assert!(hover("y[").contains("process Y = x?c"));
    assert!(hover("Bad").contains("cannot be shown: `x` waits for `y`"));
    assert_eq!(hover("global"), "nothing");
}

#[test]
fn navigation_respects_scopes() {
    let mut editor = Editor::start(&[]);
    editor.show(
        URI,
        "process X = q!a; X\nnetwork N = p[ rec X. q!a; X (+) q!b; X ] || q[ μY. p?{ a; Y, b; Y } ] || r[ X ]",
    );
    let definition = editor.ask("definition", "X ] || q", json!({}));
    assert_eq!(editor.bytes(&definition[0]["range"]).start, editor.text.find("X.").unwrap());
    assert_eq!(editor.ask("references", "X ]", json!({})).as_array().unwrap().len(), 3);
    assert_eq!(
        editor.ask("references", "q[", json!({ "context": { "includeDeclaration": false } })).as_array().unwrap().len(),
        3
    );
    let renamed = editor.ask("rename", "q[", json!({ "newName": "the server" }));
    assert_eq!(editor.edited(&renamed), editor.text.replace('q', "\"the server\""));
    assert_eq!(editor.ask("rename", "Y, b", json!({ "newName": "X" })), "`X` is already in use");
    let symbols = editor.ask("documentSymbol", "N", json!({}));
    assert_eq!((&symbols[0]["name"], &symbols[1]["children"][2]["name"]), (&json!("X"), &json!("r")));
}

#[test]
fn formatting_and_generated_declarations_leave_a_file_that_checks() {
    let mut editor = Editor::start(&[]);
    editor.show(URI, "network N=p[q!{a,b}]||q[p?{a,b}] // mine\n");
    let edits = editor.ask("formatting", "N", json!({}));
    assert_eq!(editor.edited(&edits), "network N =\n    p[ q!{ a, b } ]\n || q[ p?{ a, b } ] // mine\n");
    for (place, title, added) in [
        ("N=", "insert the inferred type", "network N : NType="),
        ("NType =", "generate the network from this type", "network NTypeRoles : NType"),
    ] {
        let actions = editor.ask("codeAction", place, json!({}));
        let text = editor.edited(&actions[0]["edit"]);
        assert!(actions[0]["title"] == title && text.contains(added) && text.contains("] // mine\n"), "{text}");
        Folder::with("a.mpst", &text).run(&["check", "a.mpst"]).exits(0);
        editor.show(URI, &text);
    }
}

#[test]
fn half_typed_text_limits_and_odd_requests_do_not_stop_it() {
    let mut editor = Editor::start(&["--limit", "0"]);
    let source = include_str!("../../samples/example-4-16.mpst");
    for end in (1..source.len()).filter(|&end| source.is_char_boundary(end)).step_by(3) {
        editor.type_in(URI, &source[..end]);
        for method in ["hover", "definition", "documentSymbol", "codeAction", "formatting"] {
            assert_ne!(editor.ask(method, "", json!({})), "internal error");
        }
    }
    assert_eq!(editor.show(URI, source)[0]["code"], "limit");
    assert_eq!(editor.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([1]))["error"]["code"], -32602);
    let far = json!({ "textDocument": { "uri": URI }, "position": { "line": 9999, "character": 9999 } });
    assert_eq!(editor.request("textDocument/hover", far)["result"], Value::Null);
}

#[test]
fn an_unreadable_message_is_answered_and_passed_over() {
    let mut editor = Editor::start(&[]);
    let bodies: [(&[u8], i32); 6] = [
        (b"{ \"id\": ", -32700),
        (br#"{ "method": "textDocument/didOpen", "params": "\ud83e" }"#, -32700),
        (b"\"\xff\"", -32700),
        (b"", -32700),
        (b"[]", -32600),
        (br#"{ "id": {}, "method": "shutdown" }"#, -32600),
    ];
    let next_error = |editor: &mut Editor| {
        let response = editor.wait_for(|message| message["error"].is_object());
        assert_eq!(response.get("id"), Some(&Value::Null));
        response["error"]["code"].clone()
    };
    for (body, code) in bodies {
        editor.send_frame(body);
        assert_eq!(next_error(&mut editor), code);
    }
    editor.send_bytes(b"Content-Length: many\r\n\r\n{}");
    assert_eq!(next_error(&mut editor), -32700);
    assert_eq!(editor.show(URI, "global G = X")[0]["code"], "unknown-name");
}

#[test]
fn a_session_has_a_beginning_and_an_end() {
    let mut early = Editor::spawn(root(), &["--stdio", "--clientProcessId=77"]);
    assert_eq!(early.request("shutdown", Value::Null)["error"]["code"], -32002);
    let mut abrupt = Editor::start(&["--clientProcessId", "77"]);
    assert_eq!(abrupt.request("initialize", json!({ "capabilities": {} }))["error"]["code"], -32600);
    let mut orderly = Editor::start(&[]);
    assert_eq!(orderly.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(orderly.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    for (mut editor, status) in [(early, 1), (abrupt, 1), (orderly, 0)] {
        editor.send(json!({ "method": "exit" }));
        assert_eq!(editor.server.wait().unwrap().code(), Some(status));
    }
}

const MISSPELT: &str = "global G = p -> q : stop\nnetwork N = p[ q!stpo ] || q[ p?stop ]";

const TILL: &str =
    "module Till;\nimport Cash;\nimport Card;\nglobal protocol Sale(role a, role b) { do Card.Tap(a, b); }";
const CARD: &str = "module Card; import bank.Pin; aux global protocol Tap(role a, role b) { do bank.Pin.Ask(a, b); }";
const PIN: &str = "module bank.Pin;\naux global protocol Ask(role a, role b) { pin() from a to b; }";

/// A folder in which `Till` imports `Card`, which imports `bank.Pin` from `my parts`; and the folder's real path.
fn shop() -> (Folder, String) {
    let folder = Folder::of(&[("Cash.scr", "module Cash;"), ("Card.scr", CARD), ("my parts/bank/Pin.scr", PIN)]);
    let path = folder.path().canonicalize().unwrap().to_str().unwrap().to_owned();
    (folder, path)
}

#[test]
#[cfg(unix)]
fn an_error_in_an_imported_file_is_shown_at_the_import_that_leads_to_it() {
    let (folder, path) = shop();
    folder.write("my parts/bank/Pin.scr", PIN.replace("to b", "to c"));
    let mut editor =
        Editor::spawn(folder.path(), &["--include", "./my parts/../my parts"]).initialize(all_capabilities());
    for start in ["file://", "file:", "file://localhost", "FILE://LocalHost"] {
        let diagnostics = editor.show(&format!("{start}{path}/Till.scr"), TILL);
        let [diagnostic] = &diagnostics[..] else { panic!("{diagnostics:?}") };
        assert_eq!(diagnostic["range"]["start"], json!({ "line": 2, "character": 7 }));
        assert!(diagnostic["message"].as_str().unwrap().contains("bank/Pin.scr:2:59: "), "{diagnostic}");
        let uri = format!("file://{path}/my%20parts/bank/Pin.scr");
        assert_eq!(diagnostic["relatedInformation"][0]["location"]["uri"], uri);
    }
}

#[test]
#[cfg(unix)]
fn a_change_to_an_imported_file_reaches_those_that_import_it() {
    let (folder, path) = shop();
    let (till, pin) = (format!("file://{path}/Till.scr"), format!("file://{path}/my%20parts/bank/Pin.scr"));
    let broken = PIN.replace("to b", "to");
    let mut editor = Editor::spawn(folder.path(), &["--include", "my parts"]).initialize(all_capabilities());
    let asked = editor.wait_for(|message| message["method"] == "client/registerCapability");
    let registration = &asked["params"]["registrations"][0];
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
    let outside = &registration["registerOptions"]["watchers"][1]["globPattern"];
    assert_eq!(outside["baseUri"], format!("file://{path}/my%20parts"));
    editor.send(json!({ "id": asked["id"], "result": null }));
    assert_eq!(editor.show(&till, TILL).len(), 0);

    // The text in the editor counts for as long as the file is open.
    for (text, errors) in [(&*broken, 1), (PIN, 0), (&broken, 1)] {
        editor.type_in(&pin, text);
        assert_eq!(editor.published(&till).len(), errors);
    }
    editor.send(json!({ "method": "textDocument/didClose", "params": { "textDocument": { "uri": pin } } }));
    assert_eq!(editor.published(&till).len(), 0);

    folder.write("my parts/bank/Pin.scr", &broken);
    let changes = json!({ "changes": [{ "uri": pin, "type": 2 }] });
    editor.send(json!({ "method": "workspace/didChangeWatchedFiles", "params": changes }));
    assert_eq!(editor.published(&till).len(), 1);
    folder.write("my parts/bank/Pin.scr", PIN);
    editor.send(json!({ "method": "textDocument/didSave", "params": { "textDocument": { "uri": pin } } }));
    assert_eq!(editor.published(&till).len(), 0);
}

#[test]
fn a_document_need_not_be_a_file_nor_its_uri_be_escaped() {
    let mut editor = Editor::start(&[]);
    for uri in ["untitled:Untitled-1", "file:///my café/[1].mpst"] {
        assert_eq!(editor.show(uri, MISSPELT)[0]["code"], "unexpected-message");
        assert!(editor.ask("hover", "G", json!({}))["contents"].is_object());
    }
}

#[test]
fn names_and_faults_are_found_inside_an_open_choice() {
    let mut editor = Editor::start(&["--queues", "1"]);
    let text = "network N = c[ { s?reply; s!done, s!cancel } ] || s[ c!reply; c?{ done, cancel } ]";
    let diagnostics = editor.show("file:///a.mpst", text);
    assert_eq!(Vec::from_iter(diagnostics.iter().map(|found| &found["code"])), ["orphan-message"]);
    let renamed = editor.ask("rename", "s!cancel", json!({ "newName": "t" }));
    assert_eq!(editor.edited(&renamed), text.replace("s?", "t?").replace("s!", "t!").replace("s[", "t["));
}

#[test]
fn renaming_goes_through_parameters_and_families() {
    let mut editor = Editor::start(&[]);
    let text = "const n = 2
global Tell(who, what) = boss -> who : what
global All(team) = for i in 1..n { do Tell(team<i>, job) }
global G = do All(worker); do Tell(worker2, stop); worker<n> -> boss : job";
    assert_eq!(editor.show(URI, text), [Value::Null; 0]);
    for (place, old, new) in
        [("worker)", "worker", "hand"), ("job)", "job", "task"), ("who :", "who", "x"), ("n> ->", "n ", "m ")]
    {
        let edits = editor.ask("rename", place, json!({ "newName": new }));
        let expected = if old == "n " {
            text.replace("t n", "t m").replace("..n", "..m").replace("<n>", "<m>")
        } else {
            text.replace(old, new)
        };
        assert_eq!(editor.edited(&edits), expected);
    }
    for (place, new) in [("boss :", "worker7"), ("who :", "boss"), ("stop", "n"), ("worker)", "boss")] {
        assert!(editor.ask("rename", place, json!({ "newName": new })).as_str().unwrap().contains("in use"), "{new}");
    }
    let definition = editor.ask("definition", "i>", json!({}));
    assert_eq!(editor.bytes(&definition[0]["range"]).start, text.find("i in").unwrap());
    assert!(editor.ask("hover", "worker<", json!({}))["contents"]["value"].as_str().unwrap().contains("`worker1`"));
}

#[test]
fn a_rename_keeps_the_meaning_or_is_refused() {
    let mut editor = Editor::start(&[]);
    editor.show(URI, "global H(q) = q -> b : x global F(p) = do H(p) global G = do F(ann); b -> ann : y");
    let edits = editor.ask("rename", "ann", json!({ "newName": "z" }));
    assert_eq!(editor.edited(&edits), editor.text.replace("ann", "z"));
    for (text, place, new) in [
        ("global G = for i in 1..2 { a -> b : i } process P : G @ a = b!1; b!2", "1;", "one"),
        ("const n = 2 global G = a -> b : x(Vec<n>, Vec<int>)", "n>", "int"),
        ("global F(x) = a -> x : m(x) global G = do F(s); s -> a : k", "s ->", "t"),
    ] {
        editor.show(URI, text);
        assert!(editor.ask("rename", place, json!({ "newName": new })).is_string(), "{text}");
    }
}

#[test]
fn names_are_followed_across_imports() {
    let own = "import \"lib/rpc.mpst\" import \"pay.scr\" global Main = do Rpc(client); Pay";
    let folder = Folder::of(&[
        ("lib/rpc.mpst", "global Rpc(a) = a -> server : ask"),
        ("other/b.mpst", "import \"../lib/rpc.mpst\" global Main = Rpc(guest)"),
        ("stranger.mpst", "// It has no import.\nglobal Rpc = p -> q : a"),
        ("pay.scr", "global protocol Pay(role client, role bank) { card() from client to bank; }"),
    ]);
    let root = format!("file://{}", folder.path().canonicalize().unwrap().display());
    let mut editor = Editor::spawn(folder.path(), &[]);
    editor.request("initialize", json!({ "capabilities": all_capabilities(), "rootUri": root }));
    assert_eq!(editor.show(&format!("{root}/a.mpst"), own), [Value::Null; 0]);
    for (place, file) in [("Rpc(", "lib/rpc.mpst"), ("Pay", "pay.scr"), ("rpc.mpst", "lib/rpc.mpst")] {
        assert_eq!(editor.ask("definition", place, json!({}))[0]["uri"], format!("{root}/{file}"));
    }
    let mut renamed_in = |place| {
        let edits = editor.ask("rename", place, json!({ "newName": "New" }));
        let mut files = Vec::from_iter(
            edits["changes"].as_object().into_iter().flatten().map(|entry| entry.0[root.len()..].to_owned()),
        );
        files.sort();
        files
    };
    assert_eq!(renamed_in("Rpc("), ["/a.mpst", "/lib/rpc.mpst", "/other/b.mpst"]);
    assert_eq!(renamed_in("Main"), ["/a.mpst"]);
    assert_eq!(renamed_in("client"), [""; 0], "Scribble has it too");
    editor.type_in(&format!("{root}/lib/rpc.mpst"), "global Rpc(a) = a ->");
    let shown = editor.published(&format!("{root}/a.mpst"));
    assert!(shown[0]["message"].as_str().unwrap().starts_with("in lib/rpc.mpst:1:"), "{shown:?}");
}

#[test]
fn completion_offers_first_what_the_type_allows() {
    let mut editor = Editor::start(&[]);
    let global = "const n = 1 global G = c -> s : hi; s -> c : { ok(int), no }; c -> log<n> : bye\n";
    for (text, first) in [
        ("process C : G @ c = $", &["s!hi", "G"][..]),
        ("process C : G @ c = s!hi; $\nglobal H = end", &["s?ok(int)", "s?no"]),
        ("process C : G @ c = s!hi; s?{ no, $", &["ok(int)", "hi"]),
        ("process C : G @ c = s!hi; s?{ no; lo$ }", &["log1!bye"]),
        ("network N : G = s[ c?hi; $\n c!no ] || c[ 0 ]", &["c!ok(int)", "c!no"]),
        ("process P(x) = x?$ network N : G = s[ P(c) ]", &["hi", "ok"]),
        ("global H = c -> $", &["c", "s", "log"]),
        ("global H = do $", &["G", "H"]),
        ("global H(k) = c -> log<$", &["n", "k"]),
        ("process P(k) = s?a<x in 1..2>; if $", &["n", "k", "x"]),
        ("process P(k) = s?a<x in 1..2>; if k > 0 and x < $ { 0 }", &["n", "k", "x"]),
        ("process P(k) = { when k = $", &["n", "c", "s", "hi"]),
        ("process P = s?{ when n > 1: $", &["hi", "ok"]),
        ("process P = s?a<x in 1..2>; $", &["G", "c"]),
        ("global H = c@$", &["hi", "ok"]),
        ("global H = $@think", &["c", "s", "log"]),
        ("option idle = c, $", &["c", "s", "log"]),
        ("network N : $ = c[ 0 ]", &["G"]),
        ("global H = end // $", &[]),
    ] {
        let text = format!("{global}{text}");
        let before = &text[..text.find('$').unwrap()];
        editor.show(URI, &text.replace('$', ""));
        let position =
            json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().len() });
        let items =
            editor.request("textDocument/completion", json!({ "textDocument": { "uri": URI }, "position": position }));
        let labels: Vec<_> =
            items["result"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
        assert!(labels.starts_with(first) && labels.is_empty() == first.is_empty(), "{text}: {labels:?}");
    }
}
