//! Boards on loopback ports, with and without keys.

use std::net::TcpListener;

use toplet_ir::Model;
use toplet_link::{Event, LinkError, sim::Storage};
use toplet_transport::{Address, GroupError, Security, SimServer, probe};

use crate::support::{DOUBLER, Host, Live, PATIENCE, answer, compile, deploy_to_all, int, keyed, serve};

const ANY_PORT: &str = "tcp:127.0.0.1:0";

#[test]
fn only_the_same_key_opens_a_board() {
    let none = Security::default;
    for (of_board, of_host, expected) in [
        (none(), none(), None),
        (keyed("a"), keyed("a"), None),
        (keyed("a"), keyed("b"), Some(LinkError::KeyWrong)),
        (keyed("a"), none(), Some(LinkError::KeyNeeded)),
        (none(), keyed("a"), Some(LinkError::KeyUnexpected)),
    ] {
        let board = serve(ANY_PORT, &of_board);
        assert_eq!(probe(board.address(), &of_host, PATIENCE).err(), expected);
    }
}

#[test]
fn listening_beyond_loopback_needs_a_key() {
    let listen = "tcp:0.0.0.0:0".parse().unwrap();
    let refused = SimServer::start(&listen, &Security::default(), Model::Sim, Storage::default(), |_| {}).err();
    assert_eq!(refused, Some(LinkError::Unauthenticated("tcp:0.0.0.0:0".into())));
}

#[test]
fn a_restarted_board_gets_its_program_and_shares_back() {
    let (security, program) = (keyed("a"), compile(DOUBLER));
    let board = serve(ANY_PORT, &security);
    let address = board.address().clone();
    let mut host = Live::open(&address, &security);
    host.deploy(&program);
    drop(board);
    host.lost();
    host.link().write(program.id("given"), &int(4));
    let _board = serve(&address.to_string(), &security);
    host.expect(Event::Restarted);
    host.expect(program.share("doubled", 8));
}

#[test]
fn a_second_host_takes_over_and_the_first_can_take_back() {
    let security = keyed("a");
    let board = serve(ANY_PORT, &security);
    let [mut first, mut second] = [(); 2].map(|()| Live::open(board.address(), &security));
    first.run_answer(1);
    second.run_answer(2);
    assert_eq!(first.lost(), LinkError::Displaced);
    first.run_answer(3);
    assert_eq!(second.lost(), LinkError::Displaced);
}

#[test]
fn a_probe_does_not_take_the_board_from_its_host() {
    let (security, program) = (Security::default(), compile(DOUBLER));
    let board = serve(ANY_PORT, &security);
    let mut host = Live::open(board.address(), &security);
    host.deploy(&program);
    assert_eq!(probe(board.address(), &security, PATIENCE).unwrap().model, Model::Sim);
    host.link().write(program.id("given"), &int(4));
    host.expect(program.share("doubled", 8));
}

#[test]
fn a_silent_board_holds_up_no_other_in_a_group() {
    let (security, program) = (Security::default(), answer(1));
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let boards = [(); 3].map(|()| serve(ANY_PORT, &security));
    let mut addresses = vec![Address::Tcp { host: "127.0.0.1".into(), port: silent.local_addr().unwrap().port() }];
    addresses.extend(boards.iter().map(|board| board.address().clone()));
    addresses.push(Address::Sim);
    let (results, order) = deploy_to_all(&addresses, &security, &program);
    assert_eq!(results[0], Err(GroupError::Link(LinkError::Silent)));
    assert!(results[1..].iter().all(Result::is_ok));
    assert_eq!((order.len(), order.last()), (5, Some(&0)));
}
