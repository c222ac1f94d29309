//! Why a link is down, and what to do about it.

use toplet_device::wire::VERSION;

#[cfg(target_os = "linux")]
const PERMISSION_CURE: &str = "join the port's group, usually with `sudo usermod -aG dialout $USER`, and log in again";
#[cfg(not(target_os = "linux"))]
const PERMISSION_CURE: &str = "give your user access to it, and close any other program that has it open";

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("there is no port {0}; plug the board in, and see `toplet devices` for its name")]
    PortMissing(String),
    #[error("{0} is busy; close the serial monitor, editor or other `toplet` that has it open")]
    PortBusy(String),
    #[error("you are not permitted to open {0}; {PERMISSION_CURE}")]
    PortForbidden(String),
    #[error("{0} is not a serial port; `toplet devices` lists the ports")]
    NotAPort(String),
    #[error("{0} was unplugged")]
    Unplugged(String),
    #[error("cannot reach {place}: {cause}")]
    Unreachable { place: String, cause: String },
    #[error("cannot listen on {place}: {cause}")]
    CannotListen { place: String, cause: String },

    #[error(
        "the board does not answer; if it has no Toplet firmware yet, install that with `toplet flash --board MODEL`"
    )]
    Silent,
    #[error(
        "the board does not speak Toplet; check the baud rate, or install the firmware with `toplet flash --board MODEL`"
    )]
    Foreign,
    #[error(
        "the board's firmware speaks version {0} of the protocol and this toplet version {VERSION}; \
         install the matching firmware with `toplet flash --board MODEL`"
    )]
    Version(u8),
    #[error("the board has stopped answering")]
    NoHeartbeat,
    #[error("another toplet has taken the board over; deploy again to take it back")]
    Displaced,
    #[error("the board is real, so its inputs cannot be set from here")]
    NotSimulated,

    #[error("the board needs its key; put it in TOPLET_KEY, or name a file that holds it in TOPLET_KEY_FILE")]
    KeyNeeded,
    #[error("the board has another key than the one in TOPLET_KEY or TOPLET_KEY_FILE")]
    KeyWrong,
    #[error("the board has no key; give it the same one, or unset TOPLET_KEY and TOPLET_KEY_FILE here")]
    KeyUnexpected,
    #[error(
        "refusing to listen on {0} without a key, since anyone on the network could run code on the board; \
         set TOPLET_KEY or TOPLET_KEY_FILE on both ends (`openssl rand -hex 32` makes a key)"
    )]
    Unauthenticated(String),
    /// A key, login or certificate that cannot be used. It never quotes a secret.
    #[error("{0}")]
    Settings(String),

    #[error("{0} refused the login; check TOPLET_MQTT_USERNAME and TOPLET_MQTT_PASSWORD")]
    BrokerLogin(String),
    #[error(
        "no secure connection to {broker}: {cause}; for a private authority, name its certificate in TOPLET_MQTT_CA"
    )]
    BrokerTls { broker: String, cause: String },
    #[error("the broker says that `{0}` is offline")]
    Offline(String),
    #[error("no board `{0}` answers on this broker; start `toplet bridge` or `toplet sim` with that id")]
    Absent(String),
}

impl LinkError {
    /// Whether someone has to change something, so that waiting will not help. The link keeps trying all the same.
    pub fn is_lasting(&self) -> bool {
        use LinkError::*;
        !matches!(
            self,
            PortMissing(_)
                | Unplugged(_)
                | Unreachable { .. }
                | Silent
                | Foreign
                | NoHeartbeat
                | Offline(_)
                | Absent(_)
        )
    }

    /// Whether all that is known is that no board has answered.
    pub fn is_silence(&self) -> bool {
        matches!(self, LinkError::Silent | LinkError::Foreign | LinkError::NoHeartbeat | LinkError::Absent(_))
    }
}
