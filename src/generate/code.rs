//! Rust text, laid out as rustfmt does by default. Identifiers are kept short enough (see `names`) that only the few
//! forms here can need a second line.

/// rustfmt's `max_width`, `fn_call_width` (which is also that of arrays and chains), and `struct_lit_width`.
const WIDTH: usize = 100;
pub(super) const CALL_WIDTH: usize = 60;
const FIELDS_WIDTH: usize = 18;
const INDENT: usize = 4;

#[derive(Default)]
pub(super) struct Code {
    text: String,
    indent: usize,
}

impl Code {
    pub fn finish(self) -> String {
        self.text
    }

    /// Adds `lines` at the present depth.
    pub fn line(&mut self, lines: impl AsRef<str>) {
        for line in lines.as_ref().lines() {
            if !line.is_empty() {
                self.text.extend(std::iter::repeat_n(' ', self.indent));
            }
            self.text.extend([line, "\n"]);
        }
    }

    /// A blank line, unless a block has just been opened.
    pub fn gap(&mut self) {
        if !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
    }

    pub fn doc(&mut self, sentence: impl AsRef<str>) {
        self.line(format!("/// {}", sentence.as_ref()));
    }

    /// Adds a line, and goes one level deeper.
    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.indent += INDENT;
    }

    /// Goes one level up, and adds a line. An empty block closes where it has opened.
    pub fn close(&mut self, line: impl AsRef<str>) {
        self.indent -= INDENT;
        if self.text.ends_with("{\n") {
            self.text.pop();
            self.text.extend([line.as_ref(), "\n"]);
        } else {
            self.line(line);
        }
    }

    fn fits(&self, line: &str) -> bool {
        // rustfmt wants more room after a `?`.
        let margin = if line.ends_with(")?;") { 2 } else { usize::from(line.ends_with("?;")) };
        self.indent + unicode_width::UnicodeWidthStr::width(line) + margin <= WIDTH
    }

    /// `entries` between `before` and `after`: on one line if they are at most `width` long, else on a line each.
    fn list(&mut self, [before, after]: [&str; 2], entries: &[String], width: usize) {
        let joined = entries.join(", ");
        let line = format!("{before}{joined}{after}");
        if joined.len() <= width && self.fits(&line) {
            return self.line(line);
        }
        self.open(before.trim_end());
        for entry in entries {
            self.line(format!("{entry},"));
        }
        self.close(after.trim_start());
    }

    /// Opens a function. `head` goes up to its parameters.
    pub fn function(&mut self, head: &str, parameters: &[String], result: &str) {
        self.list([&format!("{head}("), &format!(") -> {result} {{")], parameters, WIDTH);
        self.indent += INDENT;
    }

    /// A struct or a pattern, as in `Point { x, y }`, or its bare path if it has no fields.
    pub fn record(&mut self, path: &str, fields: &[String], after: &str) {
        match fields {
            [] => self.line(format!("{path}{after}")),
            _ => self.list([&format!("{path} {{ "), &format!(" }}{after}")], fields, FIELDS_WIDTH),
        }
    }

    /// Opens the arm of a `match` whose pattern is a [`Code::record`].
    pub fn open_arm(&mut self, path: &str, fields: &[String]) {
        self.record(path, fields, " => {");
        self.indent += INDENT;
    }

    /// `left = &[entries];`
    pub fn slice(&mut self, left: &str, entries: &[String]) {
        match entries.join(", ") {
            joined if joined.len() <= CALL_WIDTH => self.assign(left, &format!("&[{joined}]")),
            _ => self.list([&format!("{left} = &["), "];"], entries, CALL_WIDTH),
        }
    }

    /// `#[name(argument)]`
    pub fn attribute(&mut self, name: &str, argument: &str) {
        let line = format!("#[{name}({argument})]");
        if self.fits(&line) {
            return self.line(line);
        }
        self.open(format!("#[{name}("));
        self.line(argument);
        self.close(")]");
    }

    /// An arm whose value cannot be broken.
    pub fn arm(&mut self, pattern: &str, value: &str) {
        let line = format!("{pattern} => {value},");
        if self.fits(&line) {
            return self.line(line);
        }
        self.open(format!("{pattern} => {{"));
        self.line(value);
        self.close("}");
    }

    /// `left = right;`, where `right` cannot be broken. It stays beside `left` if it is too long for any line.
    pub fn assign(&mut self, left: &str, right: &str) {
        let line = format!("{left} = {right};");
        if self.fits(&line) || !self.fits(&format!("{}{right};", " ".repeat(INDENT))) {
            return self.line(line);
        }
        self.open(format!("{left} ="));
        self.line(format!("{right};"));
        self.indent -= INDENT;
    }

    /// `let pattern = state.method(arguments)`, and then `after` and a semicolon.
    pub fn call(&mut self, pattern: &str, method: &str, arguments: &[String], after: &str) {
        let (joined, deeper) = (arguments.join(", "), " ".repeat(INDENT));
        let (left, right) = (format!("let {pattern}"), format!("state.{method}({joined}){after}"));
        let link = format!("{deeper}.{method}({joined}){after};");
        if joined.len() <= CALL_WIDTH && self.fits(&format!("{deeper}{right};")) {
            self.assign(&left, &right);
        } else if arguments.len() <= 2 && self.fits(&link) {
            self.line(format!("{left} = state\n{link}"));
        } else {
            self.list([&format!("{left} = state.{method}("), &format!("){after};")], arguments, 0);
        }
    }
}
