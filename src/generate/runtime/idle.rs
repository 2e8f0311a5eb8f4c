fn may_wait_in_a_cycle(waiter: Role, sender: Role) -> bool {
    IDLE_CYCLES.binary_search(&(waiter, sender)).is_ok()
}

/// How many messages have been exchanged with each of some peers.
type Counts = BTreeMap<Role, u64>;

/// What a participant says while it is idle, and waits only for others who may be.
///
/// Take some reports in which all who are awaited have one too, and have sent just what was
/// received from them. None of these participants can ever go on, however old the reports are:
/// the first to do so would need a message that another has sent after going on.
#[derive(Clone)]
struct Report {
    /// It grows with each report of one participant.
    number: u64,
    sent: Counts,
    /// What it has received from each peer that it waits for, but for those who have finished.
    received: Counts,
}

impl Link {
    /// Passes on the report of `role`, in place of an earlier one that has not been read.
    fn tell(&self, role: Role, report: Report) {
        lock(&self.shared).reports[1 - self.end].insert(role, report);
        self.bell_of_peer.ring();
    }
}

impl Seat {
    /// Takes an expected message, or finds that none can come.
    fn take_or_end(&mut self, expected: &[Kind]) -> Option<Result<Option<Message>, Error>> {
        let first = scatter(self.steps, expected);
        let found = match self.links.take(expected, first, true) {
            // Of those who have left, only one that has gone early fails this.
            Some(Err(Error::Gone(_))) => self.links.take(expected, first, false),
            None if !self.is_left_waiting(expected) => return None,
            found => found,
        };
        Some(found.transpose())
    }

    /// Exchanges reports, and tells whether they show that no expected message can come.
    fn is_left_waiting(&mut self, expected: &[Kind]) -> bool {
        let mut news = Vec::from_iter(self.new_report(expected));
        for link in &self.links.0 {
            if may_wait_in_a_cycle(self.role, link.peer) {
                news.extend(mem::take(&mut lock(&link.shared).reports[link.end]));
            }
        }
        for (role, report) in news {
            let known = self.reports.get(&role);
            if known.is_none_or(|known| known.number < report.number) {
                let waiters = self.possible_waiters();
                waiters.for_each(|link| link.tell(role, report.clone()));
                self.reports.insert(role, report);
            }
        }
        self.reports_agree().is_some()
    }

    /// Its own report, if it has one that it has not made yet.
    fn new_report(&mut self, expected: &[Kind]) -> Option<(Role, Report)> {
        let mut received = Counts::new();
        for kind in expected {
            let link = self.links.to(kind.sender()).ok()?;
            if link.fetch() == Some(Ok(())) && link.fetched.is_empty() {
                continue;
            }
            may_wait_in_a_cycle(self.role, link.peer).then_some(())?;
            received.insert(link.peer, link.received);
        }
        let waiters = self.possible_waiters();
        let sent = Counts::from_iter(waiters.map(|link| (link.peer, link.sent)));
        let number = match self.reports.get(&self.role) {
            Some(last) if last.sent == sent && last.received == received => return None,
            Some(last) => last.number + 1,
            None => 0,
        };
        let report = Report {
            number,
            sent,
            received,
        };
        Some((self.role, report))
    }

    fn possible_waiters(&self) -> impl Iterator<Item = &Link> {
        let may_wait = |link: &&Link| may_wait_in_a_cycle(link.peer, self.role);
        self.links.0.iter().filter(may_wait)
    }

    /// Succeeds if its own report is among some that show that nobody can go on.
    fn reports_agree(&self) -> Option<()> {
        let (mut pending, mut seen) = (vec![self.role], BTreeSet::from([self.role]));
        while let Some(waiter) = pending.pop() {
            for (&sender, received) in &self.reports.get(&waiter)?.received {
                let sent = self.reports.get(&sender)?.sent.get(&waiter)?;
                (sent == received).then_some(())?;
                pending.extend(seen.insert(sender).then_some(sender));
            }
        }
        Some(())
    }
}
