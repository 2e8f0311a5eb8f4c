/// How the line of a [`Report`] starts.
const IDLE: &str = "{\"idle\":";
/// The answer to the last line of a peer that gets reports: no more of them will come.
const NOTED: &str = "\"noted\"";

/// Whose report it is, its number, and what they have sent and received.
type ReportLine<Name> = (Name, u64, BTreeMap<Name, u64>, BTreeMap<Name, u64>);

impl Proxy {
    /// The line of a report for the peer, or the line that says that there are no more.
    fn next_report(&mut self) -> Option<String> {
        may_wait_in_a_cycle(self.peer, self.link.peer).then_some(())?;
        let mut shared = lock(&self.link.shared);
        if shared.outcomes[1].is_some() {
            let is_new = !mem::replace(&mut shared.is_noted[1], true);
            return is_new.then(|| NOTED.to_owned());
        }
        let (role, report) = shared.reports[1].pop_first()?;
        let name = |(role, count): (Role, u64)| (role.name(), count);
        let named = |counts: Counts| counts.into_iter().map(name).collect();
        let (sent, received) = (named(report.sent), named(report.received));
        let line: ReportLine<_> = (role.name(), report.number, sent, received);
        Some(serde_json::json!({ "idle": line }).to_string())
    }

    fn read_report(&self, text: &str) -> Result<(), Error> {
        let failure = || self.failure(&"it has sent a report that cannot be read");
        let (role, report) = decode_report(text).ok_or_else(failure)?;
        self.link.tell(role, report);
        Ok(())
    }

    fn read_noted(&self) {
        lock(&self.link.shared).is_noted[0] = true;
        self.link.bell_of_peer.ring();
    }
}

fn decode_report(text: &str) -> Option<(Role, Report)> {
    let mut line: BTreeMap<String, ReportLine<String>> = serde_json::from_str(text).ok()?;
    let (name, number, sent, received) = line.remove("idle")?;
    let role = |name: String| Role::ALL.iter().copied().find(|role| role.name() == name);
    let count = |(name, count)| Some((role(name)?, count));
    let report = Report {
        number,
        sent: sent.into_iter().map(count).collect::<Option<_>>()?,
        received: received.into_iter().map(count).collect::<Option<_>>()?,
    };
    Some((role(name)?, report))
}

impl Link {
    /// Succeeds once the peer of a participant that has finished writes no more reports.
    fn is_quiet(&self) -> Option<()> {
        let shared = lock(&self.shared);
        (shared.is_noted[0] || shared.outcomes[1].is_some()).then_some(())
    }
}
