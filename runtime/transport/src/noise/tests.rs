use toplet_device::wire;
use toplet_link::{
    envelope::demands_key,
    frames::{self, Deframer},
};

use super::*;

fn key(secret: &str) -> Key {
    Key::new(secret.repeat(16).as_bytes()).unwrap()
}

fn responder() -> Responder {
    Responder::new(Some(key("a")), "lamp")
}

/// Sends `bytes`, shaking hands if need be. Gives what got in, and all that crossed towards the board.
fn send(initiator: &mut Initiator, responder: &mut Responder, bytes: &[u8]) -> (Result<Vec<u8>, LinkError>, Vec<u8>) {
    let (mut arrived, mut recording) = (Vec::new(), Vec::new());
    let mut down = initiator.send(bytes);
    while !down.is_empty() {
        recording.extend(&down);
        let at_board = responder.receive(&down);
        arrived.extend(at_board.plaintext);
        let at_host = initiator.receive(&at_board.reply);
        if let Some(problem) = at_host.problem {
            return (Err(problem), recording);
        }
        down = at_host.reply;
    }
    (Ok(arrived), recording)
}

fn connected() -> (Initiator, Responder, Vec<u8>) {
    let (mut initiator, mut responder) = (Initiator::new(key("a"), "lamp"), responder());
    let (arrived, recording) = send(&mut initiator, &mut responder, b"first");
    assert_eq!(arrived.unwrap(), b"first");
    (initiator, responder, recording)
}

fn plain_frame() -> Vec<u8> {
    let mut frame = Vec::new();
    frames::write(&wire::VERSION, b"plain", &mut frame);
    frame
}

#[test]
fn bytes_cross_both_ways_whatever_their_size() {
    let (mut initiator, mut responder, _) = connected();
    let long = vec![7; 3 * LONGEST_SEALED + 1];
    assert_eq!(initiator.receive(&responder.send(&long)).plaintext, long);
    assert_eq!(responder.receive(&initiator.send(&long)).plaintext, long);
}

#[test]
fn a_mismatch_of_keys_is_named() {
    let attempt = |secret, mut responder| send(&mut Initiator::new(key(secret), "lamp"), &mut responder, b"x").0;
    assert_eq!(attempt("b", responder()), Err(LinkError::KeyWrong));
    assert_eq!(attempt("a", Responder::new(None, "lamp")), Err(LinkError::KeyUnexpected));
}

#[test]
fn plain_frames_get_in_at_neither_end() {
    let (mut initiator, mut responder, _) = connected();
    assert_eq!(initiator.receive(&plain_frame()), Received::default());
    let refused = responder.receive(&plain_frame());
    assert_eq!(refused.plaintext, b"");
    let mut demands = Vec::new();
    Deframer::default().feed(&refused.reply, |frame| demands.push(frame.is_some_and(demands_key)));
    assert_eq!(demands, [true]);
}

#[test]
fn a_recording_is_refused_by_its_board_after_a_restart_and_by_another() {
    let (mut initiator, mut same, recording) = connected();
    for responder in [&mut same, &mut responder(), &mut Responder::new(Some(key("a")), "door")] {
        assert_eq!(responder.receive(&recording).plaintext, b"");
    }
    let report = same.send(b"report");
    assert_eq!(initiator.receive(&report).plaintext, b"report");
    assert_eq!(initiator.receive(&report).plaintext, b"");
    assert_eq!(same.receive(&report).plaintext, b"", "a frame is not valid in the other direction");
}

#[test]
fn a_host_cannot_be_led_to_another_board_with_the_same_key() {
    let mut other = Responder::new(Some(key("a")), "door");
    assert_eq!(send(&mut Initiator::new(key("a"), "lamp"), &mut other, b"x").0, Err(LinkError::KeyWrong));
}

#[test]
fn an_altered_frame_is_refused_even_with_a_good_checksum() {
    let (mut initiator, mut responder, _) = connected();
    let sealed = initiator.send(b"second");
    let mut content = Vec::new();
    Deframer::default().feed(&sealed, |frame| content = frame.unwrap().to_vec());
    for at in 0..content.len() {
        let (mut altered, mut frame) = (content.clone(), Vec::new());
        altered[at] ^= 1;
        frames::write(&(), &altered, &mut frame);
        assert_eq!(responder.receive(&frame).plaintext, b"", "byte {at}");
    }
    assert_eq!(responder.receive(&sealed).plaintext, b"second");
}

#[test]
fn initiations_alone_do_not_displace_the_host() {
    let (mut initiator, mut responder, _) = connected();
    for _ in 0..=responder::CHANNELS {
        responder.receive(&Initiator::new(key("a"), "lamp").send(b"never sent"));
    }
    assert_eq!(initiator.receive(&responder.send(b"report")).plaintext, b"report");
}

#[test]
fn the_host_finds_a_restarted_board_again() {
    let (mut initiator, _, _) = connected();
    let mut restarted = responder();
    assert_eq!(send(&mut initiator, &mut restarted, b"lost").0.unwrap(), b"");
    assert_eq!(send(&mut initiator, &mut restarted, b"again").0.unwrap(), b"again");
}
