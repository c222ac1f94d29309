//! A simulated board whose storage outlives it.

use toplet_ir::Model;
use toplet_transport::{Listen, Security, SimServer, open_storage};

use crate::support::{Host, Live, answer};

#[test]
fn a_simulated_board_keeps_its_storage_in_a_file() {
    let (folder, program, security) = (tempfile::tempdir().unwrap(), answer(4), Security::default());
    let path = folder.path().join("board");
    let listen: Listen = "tcp:127.0.0.1:0".parse().unwrap();
    let start = || SimServer::start(&listen, &security, Model::Sim, open_storage(&path).unwrap(), |_| {}).unwrap();
    let server = start();
    let mut host = Live::open(server.address(), &security);
    host.link().deploy(program.records(), true);
    host.deployed().unwrap();
    drop(host);
    assert!(open_storage(&path).is_err(), "two boards cannot share it");
    drop(server);
    let server = start();
    assert_eq!(Live::open(server.address(), &security).deploy(&program).kept, [program.id("main")]);
}

#[test]
fn another_file_is_not_taken_for_storage() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "task main { done(1) }").unwrap();
    assert!(open_storage(file.path()).is_err());
    assert_eq!(std::fs::read(&file).unwrap(), b"task main { done(1) }");
}
