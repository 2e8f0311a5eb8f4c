//! Random pieces of a protocol, each written as a global type and as the process of every participant.
//!
//! To cover new syntax, write a function that returns a [`Piece`], and list it in [`FORMS`].

use fastrand::Rng;

/// The participants. The last two are the family `w<i>` for `i` in `1..n`, unless `n` is set to another value.
pub const ROLES: [&str; 3] = ["p", "w1", "w2"];

/// What the pieces call. It starts with the declarations that a global type needs.
pub const HELPERS: [&str; 4] = [
    "const n = 2",
    "global Rpc(a, b, l) = a -> b : l(key: int); b -> a : reply",
    "process Ask(b, l) = b!l(int); b?reply",
    "process Serve(a, l) = a?l(int); a!reply",
];

const LABELS: [&str; 6] = ["ask", "data", "stop", "ok", "\"it's\"", "7"];
const SORTS: [&str; 5] = ["", "", "", "(int)", "(name: text, List<int>)"];

/// A process that does nothing, and may be followed by more.
const NOTHING: &str = "for k in 1..0 { nobody!nothing }";

type Form = fn(&mut Writer) -> Piece;

/// Each with whether it needs queues.
const FORMS: [(Form, bool); 22] = [
    (Writer::message, false),
    (Writer::multicast, false),
    (Writer::choice, false),
    (Writer::repetition, false),
    (Writer::choice_of_peer, false),
    (Writer::race, false),
    (Writer::mixed_choice, false),
    (Writer::par, false),
    (Writer::family, false),
    (Writer::call, false),
    (Writer::long_run, false),
    (Writer::stream, false),
    (Writer::conditional, false),
    (Writer::guarded_branch, false),
    (Writer::value, false),
    (Writer::local_action, false),
    (Writer::timeout, false),
    (Writer::untold_service, false),
    (Writer::claimed, false),
    (Writer::duplex, true),
    (Writer::crossing, true),
    (Writer::dead_branch, true),
];

/// The text of a process is empty where it does nothing.
#[derive(Clone, Default)]
pub struct Piece {
    pub global: String,
    local: [String; 3],
}

impl Piece {
    /// `texts` are those of `roles`.
    fn new<const N: usize>(global: String, roles: [usize; N], texts: [String; N]) -> Piece {
        let mut local = <[String; 3]>::default();
        for (role, text) in roles.into_iter().zip(texts) {
            local[role] = text;
        }
        Piece { global, local }
    }

    /// The same text for all, such as a jump.
    fn uniform(text: &str) -> Piece {
        Piece { global: text.to_owned(), local: ROLES.map(|_| text.to_owned()) }
    }

    pub fn process(&self, role: usize) -> &str {
        if self.local[role].is_empty() { NOTHING } else { &self.local[role] }
    }

    fn then(self, next: Piece) -> Piece {
        Piece::combined([self, next], |texts| texts.join("; "))
    }

    /// Branches that a participant does not see begin alike for it, and then it follows the first.
    fn either(self, other: Piece) -> Piece {
        Piece::combined([self, other], |texts| {
            let starts = Vec::from_iter(texts.iter().map(|text| text.split([';', '(']).next()));
            let is_plain = |text: &&str| text.split(' ').next().is_some_and(|start| start.contains(['!', '?']));
            let is_choice = starts[0] != starts[1] && (texts[0].contains("->") || texts.iter().all(is_plain));
            if is_choice { format!("{{ {} }}", texts.join(", ")) } else { texts[0].to_owned() }
        })
    }

    /// `join` gets two texts that are not empty.
    fn combined([one, other]: [Piece; 2], join: impl Fn([&str; 2]) -> String) -> Piece {
        let both = |one: &str, other: &str| match one.is_empty() || other.is_empty() {
            true => format!("{one}{other}"),
            false => join([one, other]),
        };
        let local = [0, 1, 2].map(|role| both(&one.local[role], &other.local[role]));
        Piece { global: both(&one.global, &other.global), local }
    }

    fn wrapped(self, wrap: impl Fn(&str) -> String) -> Piece {
        let local = self.local.map(|text| if text.is_empty() { text } else { wrap(&text) });
        Piece { global: wrap(&self.global), local }
    }
}

pub struct Writer {
    random: Rng,
    /// A few of [`FORMS`]. With all of them at once, nearly every file would be rejected.
    forms: Vec<Form>,
    /// One in so many messages, if any, is wrong in a process.
    slips: Option<u8>,
    /// The declarations that a branch may jump to are `G0` and the next ones, up to this number.
    targets: usize,
    depth: usize,
    loops: usize,
    /// What is claimed of the pieces so far, each without its heading.
    pub claims: Vec<String>,
}

impl Writer {
    pub fn new(mut random: Rng, has_queues: bool, targets: usize) -> Writer {
        let fitting = FORMS.iter().filter(|form| has_queues || !form.1 || random.u8(..10) == 0);
        let fitting = Vec::from_iter(fitting.map(|form| form.0));
        let mut forms: Vec<Form> = vec![Writer::message, Writer::choice];
        forms.extend(random.choose_multiple(fitting, 3));
        let slips = random.bool().then(|| random.u8(4..16));
        Writer { random, forms, slips, targets, depth: 0, loops: 0, claims: Vec::new() }
    }

    /// The body of a declaration. It starts with a step of everyone, which guards the jumps.
    pub fn body(&mut self) -> Piece {
        self.multicast().then(self.sequence()).then(self.ending_choice())
    }

    fn sequence(&mut self) -> Piece {
        self.depth += 1;
        let mut piece = Piece::default();
        for _ in 0..self.random.usize(..4_usize.saturating_sub(self.depth).max(1)) {
            let form = if self.depth > 2 { Writer::message } else { self.forms[self.random.usize(..self.forms.len())] };
            piece = piece.then(form(self));
        }
        self.depth -= 1;
        piece
    }

    fn roles(&mut self) -> [usize; 3] {
        let mut roles = [0, 1, 2];
        self.random.shuffle(&mut roles);
        roles
    }

    fn labels(&mut self) -> [&'static str; 2] {
        let first = self.random.usize(..LABELS.len());
        [first, first + self.random.usize(1..LABELS.len())].map(|index| LABELS[index % LABELS.len()])
    }

    fn send(&mut self, [sender, receiver]: [usize; 2], label: &str) -> Piece {
        let message = format!("{label}{}", SORTS[self.random.usize(..SORTS.len())]);
        let [from, to] = [ROLES[sender], ROLES[receiver]];
        let mut texts = [format!("{to}!{message}"), format!("{from}?{message}")];
        if self.slips.is_some_and(|rarity| self.random.u8(..rarity) == 0) {
            let text = &mut texts[self.random.usize(..2)];
            *text = match self.random.u8(..6) {
                0 => String::new(),
                1 => text.replace(&message, "dtaa"),
                2 => text.replace(&message, &format!("{label}(bool)")),
                3 => text.replace('!', "?"),
                4 => text.replacen("w", "nobody", 1),
                _ => format!("{text}; {text}"),
            };
        }
        Piece::new(format!("{from} -> {to} : {message}"), [sender, receiver], texts)
    }

    fn message(&mut self) -> Piece {
        let ([sender, receiver, _], [label, _]) = (self.roles(), self.labels());
        self.send([sender, receiver], label)
    }

    fn multicast(&mut self) -> Piece {
        let (roles, [label, _]) = (self.roles(), self.labels());
        let [a, b, c] = roles.map(|role| ROLES[role]);
        let texts = [format!("{b}!{label}; {c}!{label}"), format!("{a}?{label}"), format!("{a}?{label}")];
        Piece::new(format!("{a} -> {b}, {c} : {label}"), roles, texts)
    }

    /// A directed choice, of which the third participant is mostly told. Each branch closes with one of `endings`.
    fn branches(&mut self, endings: [Piece; 2]) -> Piece {
        let ([sender, receiver, third], labels) = (self.roles(), self.labels());
        let (is_told, mut branches) = (self.random.u8(..5) > 0, Vec::new());
        for (label, ending) in labels.into_iter().zip(endings) {
            let told = if is_told { self.send([receiver, third], label) } else { Piece::default() };
            branches.push(self.send([sender, receiver], label).then(told).then(self.sequence()).then(ending));
        }
        let mut choice = branches[0].clone().either(branches[1].clone());
        let head = format!("{} -> {} : ", ROLES[sender], ROLES[receiver]);
        choice.global =
            format!("{head}{{ {}, {} }}", &branches[0].global[head.len()..], &branches[1].global[head.len()..]);
        // `outputs = subset` allows this.
        if self.random.u8(..10) == 0 {
            choice.local[sender] = format!("{{ {} }}", branches[0].local[sender]).replace("{  }", "");
        }
        choice
    }

    fn choice(&mut self) -> Piece {
        self.branches(Default::default())
    }

    fn ending_choice(&mut self) -> Piece {
        if self.targets == 0 {
            return Piece::default();
        }
        let mut ending = || match self.random.usize(..self.targets + 2) {
            target if target < self.targets => {
                Piece { global: format!("G{target}"), local: ROLES.map(|role| format!("G{target}_{role}")) }
            }
            target if target == self.targets => Piece::uniform("end"),
            _ => Piece::default(),
        };
        let endings = [ending(), ending()];
        self.branches(endings)
    }

    fn repetition(&mut self) -> Piece {
        self.loops += 1;
        let name = format!("t{}", self.loops);
        let round = self.multicast().then(self.branches([Piece::uniform(&name), Piece::default()]));
        round.wrapped(|text| format!("rec {name}. {text}"))
    }

    /// A loop of two participants, which can keep the third waiting or fill a queue.
    fn stream(&mut self) -> Piece {
        let [sender, receiver, third] = self.roles();
        let [from, to] = [ROLES[sender], ROLES[receiver]];
        let [global, sends, receives] = [format!("{from} -> {to} : "), format!("{to}!"), format!("{from}?")]
            .map(|head| format!("rec s. {head}{{ more; s, last }}"));
        let is_endless = self.random.u8(..3) == 0;
        let sends = if is_endless { sends.replace(", last", "") } else { sends };
        Piece::new(global, [sender, receiver], [sends, receives]).then(self.send([receiver, third], "over"))
    }

    /// Both messages, in either order.
    fn either_order(&mut self, pairs: [[usize; 2]; 2]) -> Piece {
        let labels = self.labels();
        let [one, other] = [0, 1].map(|index| self.send(pairs[index], labels[index]));
        one.clone().then(other.clone()).either(other.then(one).then(self.sequence()))
    }

    fn choice_of_peer(&mut self) -> Piece {
        let [sender, one, other] = self.roles();
        self.either_order([[sender, one], [sender, other]])
    }

    fn race(&mut self) -> Piece {
        let [receiver, one, other] = self.roles();
        self.either_order([[one, receiver], [other, receiver]])
    }

    fn mixed_choice(&mut self) -> Piece {
        let [one, other, _] = self.roles();
        self.either_order([[one, other], [other, one]])
    }

    fn par(&mut self) -> Piece {
        let [hub, one, other] = self.roles();
        let parts = [self.send([one, hub], "left").then(self.sequence()), self.send([other, hub], "right")];
        Piece::combined(parts, |texts| format!("par {{ {} }}", texts.join(", ")))
    }

    fn family(&mut self) -> Piece {
        let keyword = ["for", "par", "any"][self.random.usize(..3)];
        let (global, hub, member) = match self.random.bool() {
            true => ("p -> w<i> : job; w<i> -> p : done", "w<i>!job; w<i>?done", "p?job; p!done"),
            false => ("w<i> -> p : vote", "w<i>?vote", "p!vote"),
        };
        let [global, hub] = [global, hub].map(|text| format!("{keyword} i in 1..n {{ {text} }}"));
        Piece::new(global, [0, 1, 2], [hub, member.to_owned(), member.to_owned()])
    }

    fn call(&mut self) -> Piece {
        let ([caller, callee, _], label) = (self.roles(), LABELS[self.random.usize(..5)]);
        let [a, b] = [ROLES[caller], ROLES[callee]];
        let texts = [format!("do Ask({b}, {label})"), format!("do Serve({a}, {label})")];
        Piece::new(format!("do Rpc({a}, {b}, {label})"), [caller, callee], texts)
    }

    /// `--set` decides which side is taken.
    fn conditional(&mut self) -> Piece {
        let condition = ["n > 1", "not (n = 2 or n < 1)", "n >= 1 implies (n + 1) % 2 != 0"][self.random.usize(..3)];
        let taken = self.message().then(self.sequence()).wrapped(|text| format!("if {condition} {{ {text} }}"));
        let other = self.sequence();
        let joined = |first: &str, other: &str| match (first, other) {
            (_, "") => first.to_owned(),
            ("", _) => format!("if not ({condition}) {{ {other} }}"),
            _ => format!("{first} else {{ {other} }}"),
        };
        let local = [0, 1, 2].map(|role| joined(&taken.local[role], &other.local[role]));
        Piece { global: joined(&taken.global, &other.global), local }
    }

    fn guarded_branch(&mut self) -> Piece {
        let ([sender, receiver, _], [x, y]) = (self.roles(), self.labels());
        let [a, b] = [ROLES[sender], ROLES[receiver]];
        let texts = [
            format!("{{ when n != 1: {b}!{x}, when n < 2: {b}!{y} }}"),
            format!("any i in 1..2 {{ when i = 1: {a}?{{ when n != 1: {x}, when n < 2: {y} }} }}"),
        ];
        Piece::new(format!("{a} -> {b} : {{ when n != 1: {x}, when n < 2: {y} }}"), [sender, receiver], texts)
    }

    /// The value holds over some other steps, and then decides the answer.
    fn value(&mut self) -> Piece {
        let [sender, receiver, _] = self.roles();
        let [a, b] = [ROLES[sender], ROLES[receiver]];
        let name = format!("x{}", self.depth);
        let [global, sends, receives] = [format!("{a} -> {b} : "), format!("{b}!"), format!("{a}?")]
            .map(|head| format!("{head}bid<{name} in 1..n>"));
        let bid = Piece::new(global, [sender, receiver], [sends, receives]);
        let [global, receives, sends] = [format!("{b} -> {a} : "), format!("{b}?"), format!("{a}!")]
            .map(|head| format!("if {name} > 1 {{ {head}sold<{name}> }} else {{ {head}low }}"));
        bid.then(self.sequence()).then(Piece::new(global, [sender, receiver], [receives, sends]))
    }

    /// One participant decides by itself, and tells another.
    fn local_action(&mut self) -> Piece {
        let ([actor, told, _], labels) = (self.roles(), self.labels());
        let [one, other] = labels.map(|label| {
            let alone = Piece::new(format!("{}@{label}", ROLES[actor]), [actor], [format!("@{label}")]);
            alone.then(self.send([actor, told], label))
        });
        let [global, own, others] = [
            [&one.global, &other.global],
            [&one.local[actor], &other.local[actor]],
            [&one.local[told], &other.local[told]],
        ]
        .map(|texts| format!("{{ {}, {} }}", texts[0], texts[1]).replace("{ , ", "{ ").replace("{  }", ""));
        Piece::new(global, [actor, told], [own, others])
    }

    /// The message is received whether or not it is late.
    fn timeout(&mut self) -> Piece {
        let ([sender, receiver, _], [label, _]) = (self.roles(), self.labels());
        let [a, b] = [ROLES[sender], ROLES[receiver]];
        let global = format!("{{ {a} -> {b} : {label}, {b}@timeout; {a} -> {b} : {label} }}");
        Piece::new(
            global,
            [sender, receiver],
            [format!("{b}!{label}"), format!("{{ {a}?{label}, @timeout; {a}?{label} }}")],
        )
    }

    /// The third participant is left waiting in one branch, which takes `option idle`.
    fn untold_service(&mut self) -> Piece {
        let roles = self.roles();
        let [a, b, c] = roles.map(|role| ROLES[role]);
        let global = format!("{a} -> {b} : {{ go; {a} -> {c} : go, quit; end }}");
        let texts = [
            format!("{b}!{{ go; {c}!go, quit; end }}"),
            format!("{a}?{{ go, quit; end }}"),
            format!("{{ {a}?go, end }}"),
        ];
        Piece::new(global, roles, texts)
    }

    /// A message and its answer, with a claim about them that may or may not hold.
    fn claimed(&mut self) -> Piece {
        let [asker, answerer, _] = self.roles();
        let [a, b] = [ROLES[asker], ROLES[answerer]];
        let [question, answer] = [format!("{a} -> {b} : query"), format!("{b} -> {a} ? result")];
        let claims = [
            format!("always count({question}) - count({answer}) <= n - 1"),
            format!("never {question} and not {answer}"),
            format!("possibly count({question} or {answer}) >= 2 * n"),
            "eventually any i in 1..n { w<i> -> _ : query or _ -> w<i> : query }".to_owned(),
            format!("{answer} needs {question}"),
            "for i in 1..n { _ -> w<i> ! query leads to w<i> -> _ : result }".to_owned(),
        ];
        self.claims.extend(self.random.choose_multiple(claims, 2));
        self.send([asker, answerer], "query").then(self.send([answerer, asker], "result"))
    }

    fn duplex(&mut self) -> Piece {
        let ([one, other, _], [x, y]) = (self.roles(), self.labels());
        let parts = [[one, other], [other, one]].map(|ends| self.send(ends, x).then(self.send(ends, y)));
        Piece::combined(parts, |texts| format!("par {{ {} }}", texts.join(", ")))
    }

    /// It makes a trace too long for a command line.
    fn long_run(&mut self) -> Piece {
        self.multicast().wrapped(|text| format!("for k in 1..7 {{ {text} }}"))
    }

    fn crossing(&mut self) -> Piece {
        let ([one, other, _], [x, y]) = (self.roles(), self.labels());
        let [a, b] = [ROLES[one], ROLES[other]];
        let global = format!("{a} -> {b} ! {x}; {b} -> {a} ! {y}; {a} -> {b} ? {x}; {b} -> {a} ? {y}");
        Piece::new(global, [one, other], [format!("{b}!{x}; {b}?{y}"), format!("{a}!{y}; {a}?{x}")])
    }

    /// A receive with a branch for what was not sent, which may lead to a declaration.
    fn dead_branch(&mut self) -> Piece {
        let ([sender, receiver, _], [sent, unsent]) = (self.roles(), self.labels());
        let [a, b] = [ROLES[sender], ROLES[receiver]];
        let mut dead = self.message().global;
        if self.depth == 1 && self.targets > 0 {
            dead = format!("G{}", self.random.usize(..self.targets));
        }
        let global = format!("{a} -> {b} ! {sent}; {a} -> {b} ? {{ {sent}, {unsent}; {dead} }}");
        Piece::new(global, [sender, receiver], [format!("{b}!{sent}"), format!("{a}?{{ {sent}, {unsent} }}")])
    }
}
