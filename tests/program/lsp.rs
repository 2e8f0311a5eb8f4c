//! The language server, driven over its real pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::harness::{Folder, PROGRAM};

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
    text: String,
    version: u32,
}

impl Editor {
    fn start(options: &[&str]) -> Editor {
        let mut server = Command::new(PROGRAM)
            .arg("lsp")
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Editor { server, output, uri: String::new(), text: String::new(), version: 0 };
        assert_eq!(
            editor.request("initialize", json!({ "capabilities": {} }))["result"]["capabilities"]["positionEncoding"],
            "utf-16"
        );
        editor.send(json!({ "method": "initialized", "params": {} }));
        editor
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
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
        if !std::thread::panicking() {
            assert_eq!(self.request("shutdown", Value::Null)["result"], Value::Null);
            self.send(json!({ "method": "exit" }));
            assert_eq!(self.server.wait().unwrap().code(), Some(0));
        }
    }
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
    assert!(hover("q -> r").contains("process Q = p?a; r!b"));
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
    assert_eq!(editor.ask("rename", "Y, b", json!({ "newName": "X" })), "`X` is empty or already in use");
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
