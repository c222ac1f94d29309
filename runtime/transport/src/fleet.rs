//! Calls that wait for boards: deploying to many at once, asking one who it is, and asking a broker who is there.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap, HashMap},
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use toplet_link::{BoardInfo, Deployed, Event, Image, Link, LinkError, Refusal, Status};

use crate::{
    Address, Dialer, Security,
    mqtt::{Broker, Client, ClientEvent, Leaf, Message, ONLINE},
    security::random,
};

/// For how many milliseconds a board that still answers may keep a caller waiting beyond its patience.
const LONGEST_WORK: u64 = 60_000;

/// Boards that are worked on at once. Many more would overflow a broker's queue, and the repeats would feed the jam.
const AT_ONCE: usize = 128;
/// How long a board that has not answered counts among those.
const TURN: u64 = 1_000;

/// Why one board of a group does not run the program.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum GroupError {
    #[error(transparent)]
    Link(#[from] LinkError),
    /// The program could not be made for this board.
    #[error("{0}")]
    Program(String),
    #[error(transparent)]
    Refused(#[from] Refusal),
}

/// Deploys to every board at once, and gives each one's result in the order of `addresses`.
///
/// `program_for` is called as each board answers, and `on_result` as each is done. A board that is known to be absent
/// fails at once. A silent one may only be queued behind the others, so it fails `patience` after the last of them.
pub fn deploy_group(
    addresses: &[Address],
    security: &Security,
    mut program_for: impl FnMut(&BoardInfo) -> Result<Vec<Image>, String>,
    persist: bool,
    patience: Duration,
    on_result: impl FnMut(usize, &Result<Deployed, GroupError>),
) -> Vec<Result<Deployed, GroupError>> {
    let mut started = vec![false; addresses.len()];
    // Signals that the host took would be lost to the board's own tasks.
    let prepare = |link: &mut Link| link.hold_signals(true);
    let step = |index: usize, link: &mut Link| {
        while let Some(event) = link.next_event() {
            if let Event::Deployed(result) = event {
                return Some(result.map_err(GroupError::from));
            }
        }
        match (link.status(), link.info()) {
            (Status::Lost(error), _) if error.is_lasting() || !(started[index] || error.is_silence()) => {
                return Some(Err(error.clone().into()));
            }
            (Status::Connected, Some(info)) if !started[index] => match program_for(info) {
                Ok(records) => link.deploy(records, persist),
                Err(why) => return Some(Err(GroupError::Program(why))),
            },
            _ => return None,
        }
        started[index] = true;
        None
    };
    drive(addresses, security, patience, prepare, step, on_result)
}

/// Asks a board who it is, without disturbing its program or the host that has it.
pub fn probe(address: &Address, security: &Security, patience: Duration) -> Result<BoardInfo, LinkError> {
    let step = |_, link: &mut Link| match link.status() {
        Status::Lost(error) if !error.is_silence() => Some(Err(error.clone())),
        _ => link.info().copied().map(Ok),
    };
    let prepare = |link: &mut Link| link.only_probe();
    drive(std::slice::from_ref(address), security, patience, prepare, step, |_, _| {}).remove(0)
}

/// Runs a link to each address, all in this thread, until `step` has a result for it. The work is in proportion to
/// what happens, not to the number of boards that wait.
fn drive<T, E: From<LinkError>>(
    addresses: &[Address],
    security: &Security,
    patience: Duration,
    prepare: impl Fn(&mut Link),
    mut step: impl FnMut(usize, &mut Link) -> Option<Result<T, E>>,
    mut on_result: impl FnMut(usize, &Result<T, E>),
) -> Vec<Result<T, E>> {
    let (start, patience) = (Instant::now(), patience.as_millis().try_into().unwrap_or(u64::MAX / 2));
    let clock = || start.elapsed().as_millis() as u64;
    let (wake, woken) = mpsc::channel();
    let mut dialer = Dialer::new(security.clone());
    let mut waiting = addresses.iter().enumerate();
    let mut members = HashMap::new();
    let mut timers: BinaryHeap<Reverse<(u64, usize)>> = BinaryHeap::new();
    let mut results = BTreeMap::new();
    let (mut at_work, mut last_success) = (0, 0);

    while results.len() < addresses.len() {
        for (index, address) in waiting.by_ref().take(AT_ONCE - at_work) {
            let (wake, now) = (wake.clone(), clock());
            let mut link = dialer.open(address, Arc::new(move || _ = wake.send(index)));
            prepare(&mut link);
            members.insert(index, Member { link, give_up_at: now + patience, turn_ends: Some(now + TURN), timer: now });
            timers.push(Reverse((now, index)));
            at_work += 1;
        }
        let &Reverse((at, due)) = timers.peek().expect("every member has a timer");
        let arrived = woken.recv_timeout(Duration::from_millis(at.saturating_sub(clock()))).ok();
        if arrived.is_none() {
            timers.pop();
        }
        let index = arrived.unwrap_or(due);
        let Some(member) = members.get_mut(&index).filter(|member| arrived.is_some() || member.timer == at) else {
            continue;
        };
        let now = clock();
        // The second poll sends what the first step has asked for.
        let result = (0..2).find_map(|_| {
            member.link.poll(now);
            step(index, &mut member.link)
        });
        let answers = *member.link.status() == Status::Connected;
        // Persisting to a slow board takes a while, and is no failure as long as it answers.
        let heard_at = if answers && arrived.is_some() { now.min(LONGEST_WORK) } else { 0 };
        member.give_up_at = member.give_up_at.max(last_success.max(heard_at) + patience);
        let result = result.or_else(|| (now >= member.give_up_at).then(|| Err(member.link.diagnosis().into())));

        if member.turn_ends.take_if(|end| result.is_some() || (!answers && now >= *end)).is_some() {
            at_work -= 1;
        }
        if let Some(result) = result {
            members.remove(&index);
            last_success = if result.is_ok() { now } else { last_success };
            on_result(index, &result);
            results.insert(index, result);
        } else {
            let times = [member.link.deadline(), member.turn_ends.filter(|_| !answers)];
            member.timer = times.into_iter().flatten().fold(member.give_up_at, u64::min);
            timers.push(Reverse((member.timer, index)));
        }
    }
    results.into_values().collect()
}

struct Member {
    link: Link,
    give_up_at: u64,
    /// Present while it counts among those that are worked on.
    turn_ends: Option<u64>,
    /// Which of its entries among the timers still counts.
    timer: u64,
}

/// A board that has been on a broker.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Presence {
    pub id: String,
    pub online: bool,
}

/// Lists the boards whose status the broker retains, in the order of their ids.
pub fn discover(broker: &Broker, security: &Security, patience: Duration) -> Result<Vec<Presence>, LinkError> {
    let deadline = Instant::now() + patience;
    let (sender, events) = mpsc::channel();
    let client = Client::connect(broker, security, None, move |event| _ = sender.send(event))?;
    // A broker sends what it retains before any later message, so this one marks the end of the list.
    let marker = format!("toplet/hosts/{:016x}", u64::from_le_bytes(random()));
    client.subscribe(&Leaf::Status.of_every_board());
    client.subscribe(&marker);
    let (mut boards, mut connected) = (BTreeMap::new(), false);
    while let Ok(event) = events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
        match event {
            ClientEvent::Connected => {
                connected = true;
                client.publish(Message::new(&marker, "").reliable());
            }
            ClientEvent::Disconnected(error) => return Err(error),
            ClientEvent::Message(message) => match Leaf::parse(&message.topic) {
                Some((id, _)) => _ = boards.insert(id, message.payload == ONLINE),
                None if message.topic == marker => break,
                None => {}
            },
        }
    }
    if !connected {
        return Err(LinkError::Unreachable { place: broker.to_string(), cause: "it does not answer".into() });
    }
    Ok(boards.into_iter().map(|(id, online)| Presence { id, online }).collect())
}
