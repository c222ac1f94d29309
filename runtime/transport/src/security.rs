//! Keys, logins and certificates. They come from the environment or from files, and have no printed form.

use std::{
    ffi::OsString,
    fmt,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use ring::{
    hkdf,
    rand::{SecureRandom, SystemRandom},
};
use toplet_link::LinkError;

const SHORTEST_KEY: usize = 16;
const LARGEST_SECRET_FILE: u64 = 4096;

/// The secret that a board on a network shares with its owner.
#[derive(Clone, PartialEq, Eq)]
pub struct Key([u8; 32]);

impl Key {
    /// Derives a key from a secret of at least 16 bytes. White space around it does not count.
    pub fn new(secret: &[u8]) -> Result<Key, LinkError> {
        let secret = secret.trim_ascii();
        if secret.len() < SHORTEST_KEY {
            let cure = "`openssl rand -hex 32` makes a good one";
            return Err(LinkError::Settings(format!("a key needs at least {SHORTEST_KEY} characters; {cure}")));
        }
        let mut key = [0; 32];
        let material = hkdf::Salt::new(hkdf::HKDF_SHA256, b"toplet pre-shared key").extract(secret);
        material.expand(&[], hkdf::HKDF_SHA256).and_then(|output| output.fill(&mut key)).expect("one block of output");
        Ok(Key(key))
    }

    pub fn from_file(path: &Path) -> Result<Key, LinkError> {
        Key::new(&read_secret(path)?)
    }

    pub(crate) fn bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

/// What an MQTT broker asks of its clients.
#[derive(Clone, PartialEq, Eq)]
pub struct Login {
    pub username: String,
    pub password: String,
}

impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Login").field("username", &self.username).finish_non_exhaustive()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Security {
    /// Authenticates every frame on TCP and MQTT.
    pub key: Option<Key>,
    pub login: Option<Login>,
    /// A PEM file of the authorities that an `mqtts://` broker may be signed by, in place of the system's.
    pub authority: Option<PathBuf>,
}

impl Security {
    /// Reads `TOPLET_KEY`, `TOPLET_MQTT_USERNAME`, `TOPLET_MQTT_PASSWORD` and `TOPLET_MQTT_CA`. For the key and the
    /// password, a variable with `_FILE` added names a file instead.
    pub fn from_env() -> Result<Security, LinkError> {
        Security::from_variables(|name| std::env::var_os(name))
    }

    fn from_variables(lookup: impl Fn(&str) -> Option<OsString>) -> Result<Security, LinkError> {
        let variable = |name: &str| lookup(name).filter(|value| !value.is_empty());
        let secret = |name: &str| match (variable(name), variable(&format!("{name}_FILE"))) {
            (Some(_), Some(_)) => Err(LinkError::Settings(format!("set either {name} or {name}_FILE, not both"))),
            (Some(value), None) => Ok(Some(value.into_encoded_bytes())),
            (None, Some(path)) => match read_secret(Path::new(&path)) {
                Ok(secret) => Ok(Some(secret)),
                Err(error) => Err(LinkError::Settings(format!("{name}_FILE: {error}"))),
            },
            (None, None) => Ok(None),
        };
        let key = secret("TOPLET_KEY")?.map(|secret| Key::new(&secret)).transpose()?;
        let login = match (variable("TOPLET_MQTT_USERNAME"), secret("TOPLET_MQTT_PASSWORD")?) {
            (Some(username), password) => Some(Login {
                username: username.to_string_lossy().into_owned(),
                password: String::from_utf8_lossy(&password.unwrap_or_default()).into_owned(),
            }),
            (None, Some(_)) => return Err(LinkError::Settings("a password needs TOPLET_MQTT_USERNAME too".into())),
            (None, None) => None,
        };
        Ok(Security { key, login, authority: variable("TOPLET_MQTT_CA").map(PathBuf::from) })
    }
}

/// Reads a file without the byte order mark and line ending that editors add. An error leaves the path out, in case
/// the secret itself was given in its place.
fn read_secret(path: &Path) -> Result<Vec<u8>, LinkError> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LARGEST_SECRET_FILE + 1).read_to_end(&mut bytes));
    let len = read.map_err(|error| LinkError::Settings(format!("cannot read the file with the secret: {error}")))?;
    if len as u64 > LARGEST_SECRET_FILE {
        return Err(LinkError::Settings(format!("a file with a secret has at most {LARGEST_SECRET_FILE} bytes")));
    }
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let text = text.strip_suffix(b"\n").unwrap_or(text);
    Ok(text.strip_suffix(b"\r").unwrap_or(text).to_vec())
}

pub(crate) fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new().fill(&mut bytes).expect("the system has a source of randomness");
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECRET: &str = "correct horse battery staple";

    fn with(variables: &[(&str, &str)]) -> Result<Security, LinkError> {
        Security::from_variables(|name| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.into()))
    }

    #[test]
    fn a_file_saved_on_windows_holds_the_same_key_as_the_variable() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("\u{feff}{SECRET}\r\n")).unwrap();
        let from_file = with(&[("TOPLET_KEY_FILE", file.path().to_str().unwrap())]).unwrap();
        assert!(from_file.key.is_some());
        assert_eq!(Ok(from_file), with(&[("TOPLET_KEY", SECRET)]));
    }

    #[test]
    fn secrets_are_not_printed() {
        let all = [("TOPLET_KEY", SECRET), ("TOPLET_MQTT_USERNAME", "ada"), ("TOPLET_MQTT_PASSWORD", "hunter2")];
        let expected =
            r#"Security { key: Some(Key(..)), login: Some(Login { username: "ada", .. }), authority: None }"#;
        assert_eq!(format!("{:?}", with(&all).unwrap()), expected);
        for mistake in ["TOPLET_KEY", "TOPLET_KEY_FILE", "TOPLET_MQTT_PASSWORD"] {
            assert!(!with(&[(mistake, "hunter2")]).unwrap_err().to_string().contains("hunter2"));
        }
    }

    #[test]
    fn an_empty_variable_is_no_key() {
        assert_eq!(with(&[("TOPLET_KEY", "")]), Ok(Security::default()));
    }
}
