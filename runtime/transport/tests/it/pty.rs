//! Real pseudo-terminals, in real time.

use std::{
    io::{Read, Write},
    os::{fd::AsRawFd, unix::fs::symlink},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use nix::{
    fcntl::{FcntlArg, FdFlag, fcntl},
    sys::termios::{ControlFlags, SetArg, tcgetattr, tcsetattr},
};
use serialport::{SerialPort, TTYPort};
use toplet_link::{Event, Input, LinkError};
use toplet_transport::{Address, Bridge, Dialer, Port, Security, SimServer, UsbIdentity, probe};

use crate::support::{DOUBLER, Host, Live, PATIENCE, THERMOSTAT, answer, compile, int, keyed, serve};

fn board() -> SimServer {
    serve("pty", &Security::default())
}

fn connect(address: &Address) -> Live {
    Live::open(address, &Security::default())
}

fn path_of(address: &Address) -> String {
    address.to_string().strip_prefix("serial:").unwrap().to_owned()
}

/// Another port that leads to a board, until it is dropped.
struct Cable {
    address: Address,
    unplugged: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
    host_end: TTYPort,
}

impl Cable {
    fn plug(board: &SimServer) -> Cable {
        Cable::faulty(board, |_| {})
    }

    /// `tamper` gets all bytes, in either direction.
    fn faulty(board: &SimServer, tamper: impl FnMut(&mut Vec<u8>) + Clone + Send + 'static) -> Cable {
        let (near, host_end) = TTYPort::pair().unwrap();
        fcntl(near.as_raw_fd(), FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC)).unwrap();
        let settings = serialport::new(path_of(board.address()), 115_200).exclusive(false);
        let far = settings.timeout(Duration::from_millis(50)).open_native().unwrap();
        let unplugged = Arc::new(AtomicBool::new(false));
        let threads = [(&near, &far), (&far, &near)].map(|(from, to)| {
            let (mut from, mut to) = (from.try_clone_native().unwrap(), to.try_clone_native().unwrap());
            let (unplugged, mut tamper) = (unplugged.clone(), tamper.clone());
            thread::spawn(move || {
                while !unplugged.load(Ordering::Relaxed) {
                    let mut bytes = vec![0; 1024];
                    let len = from.read(&mut bytes).unwrap_or(0);
                    bytes.truncate(len);
                    tamper(&mut bytes);
                    let _ = to.write_all(&bytes);
                }
            })
        });
        Cable { address: host_end.name().unwrap().parse().unwrap(), unplugged, threads: threads.into(), host_end }
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.unplugged.store(true, Ordering::Relaxed);
        self.threads.drain(..).for_each(|thread| thread.join().unwrap());
    }
}

/// A name for a port that the test controls, as the system gives the number of a closed pty to the next.
fn name(cable: &Cable, folder: &tempfile::TempDir, name: &str) -> String {
    let path = folder.path().join(name);
    symlink(path_of(&cable.address), &path).unwrap();
    path.to_str().unwrap().to_owned()
}

#[test]
fn a_board_in_another_thread_runs_and_takes_inputs() {
    let (board, program) =
        (board(), compile("task main { let level <~ read_analog(A0); edge(D2, Rising); done(level) }"));
    let mut host = connect(board.address());
    host.link().set_input(Input::Analog { pin: 0, level: 512 }).unwrap();
    host.deploy(&program);
    host.link().set_input(Input::Digital { pin: 2, level: true }).unwrap();
    host.expect(program.stable("main", 512));
}

#[test]
fn a_port_is_busy_until_its_link_is_dropped() {
    let board = board();
    let mut first = connect(board.address());
    first.run_answer(1);
    let error = probe(board.address(), &Security::default(), PATIENCE).unwrap_err();
    assert_eq!(error, LinkError::PortBusy(path_of(board.address())));
    assert!(error.to_string().contains("close the serial monitor"));
    drop(first);
    assert!(probe(board.address(), &Security::default(), PATIENCE).unwrap().simulated);
    assert_eq!(connect(board.address()).deploy(&answer(1)).kept.len(), 1);
}

#[test]
fn a_path_that_is_no_port_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("port").to_str().unwrap().to_owned();
    let attempt = || probe(&path.parse().unwrap(), &Security::default(), PATIENCE).unwrap_err();
    assert_eq!(attempt(), LinkError::PortMissing(path.clone()));
    std::fs::write(&path, "mine").unwrap();
    assert_eq!(attempt(), LinkError::NotAPort(path.clone()));
    assert_eq!(std::fs::read(&path).unwrap(), b"mine");
}

#[test]
fn a_port_that_nobody_reads_hangs_nothing() {
    let (_board_end, host_end) = TTYPort::pair().unwrap();
    let address = host_end.name().unwrap().parse().unwrap();
    assert_eq!(probe(&address, &Security::default(), Duration::from_millis(500)), Err(LinkError::Silent));
}

#[test]
fn a_port_is_left_so_that_opening_it_again_resets_no_board() {
    let board = board();
    let cable = Cable::plug(&board);
    let port = cable.host_end.as_raw_fd();
    let mut modes = tcgetattr(port).unwrap();
    modes.control_flags.insert(ControlFlags::HUPCL);
    tcsetattr(port, SetArg::TCSANOW, &modes).unwrap();
    probe(&format!("{}@57600", cable.address).parse().unwrap(), &Security::default(), PATIENCE).unwrap();
    assert!(!tcgetattr(port).unwrap().control_flags.contains(ControlFlags::HUPCL));
    assert_eq!(cable.host_end.baud_rate().unwrap(), 57_600);
}

#[test]
fn a_deploy_gets_through_a_slow_start_noise_and_damage() {
    let (board, mut random, awake_at) = (board(), fastrand::Rng::with_seed(3), Instant::now() + Duration::from_secs(3));
    let cable = Cable::faulty(&board, move |bytes| {
        if Instant::now() < awake_at {
            *bytes = b"boot\xff\x00..".to_vec();
        }
        bytes.iter_mut().for_each(|byte| *byte ^= u8::from(random.u8(..100) == 0));
    });
    let mut host = connect(&cable.address);
    host.deploy(&compile(THERMOSTAT));
    host.run_answer(2);
}

#[test]
fn a_replugged_board_goes_on_where_it_was() {
    let (board, folder, program) = (board(), tempfile::tempdir().unwrap(), compile(DOUBLER));
    let cable = Cable::plug(&board);
    let port = name(&cable, &folder, "ttyACM0");
    let mut host = connect(&port.parse().unwrap());
    host.deploy(&program);
    std::fs::remove_file(&port).unwrap();
    drop(cable);
    assert_eq!(host.lost(), LinkError::Unplugged(port));
    host.link().write(program.id("given"), &int(4));
    let cable = Cable::plug(&board);
    name(&cable, &folder, "ttyACM0");
    host.expect_without_restart(program.share("doubled", 8));
}

#[test]
fn a_board_is_found_under_another_name_and_its_twin_is_left_alone() {
    let (board, twin, folder, program) = (board(), board(), tempfile::tempdir().unwrap(), compile(DOUBLER));
    let ports = Arc::new(Mutex::new(Vec::new()));
    let plug = |board: &SimServer, as_name: &str| {
        let cable = Cable::plug(board);
        let usb = Some(UsbIdentity { vendor: 0x1a86, product: 0x7523, serial: None });
        let name = name(&cable, &folder, as_name);
        ports.lock().unwrap().push(Port { name: name.clone(), description: String::new(), model: None, usb });
        (cable, name)
    };
    let (cable, port) = plug(&board, "ttyUSB0");
    let listed = ports.clone();
    let mut dialer = Dialer::new(Security::default()).with_ports(move || listed.lock().unwrap().clone());
    let mut host = Live::dial(&mut dialer, &port.parse().unwrap());
    host.deploy(&program);

    ports.lock().unwrap().clear();
    std::fs::remove_file(&port).unwrap();
    drop(cable);
    host.lost();
    host.link().write(program.id("given"), &int(4));
    let (twin_cable, _) = plug(&twin, "ttyUSB1");
    let _cable = plug(&board, "ttyUSB2");
    host.expect_without_restart(program.share("doubled", 8));
    assert_eq!(connect(&twin_cable.address).deploy(&program).kept.len(), 0);
}

#[test]
fn a_bridge_puts_a_serial_board_behind_a_key() {
    let (board, security) = (board(), keyed("k"));
    let bridge = Bridge::start(board.address(), &"tcp:127.0.0.1:0".parse().unwrap(), &security, |_| {}).unwrap();
    assert_eq!(connect(bridge.address()).lost(), LinkError::KeyNeeded);
    Live::open(bridge.address(), &security).run_answer(5);
    drop(bridge);
    let mut direct = connect(board.address());
    direct.expect(Event::Connected);
    assert_eq!(direct.deploy(&answer(5)).kept.len(), 1);
}
