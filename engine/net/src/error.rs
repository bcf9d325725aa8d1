//! Everything that can go wrong in this crate.
//!
//! A message is shown to the user, and many are also sent to the peer as the reason for closing a
//! connection. So their wording is a part of the protocol.

use std::net::SocketAddr;
use std::path::PathBuf;

/// The close reason for a message that cannot be decoded. A server of the first release gives it
/// for a hello with an extension, and has no close code that says so.
const MALFORMED: &str = "a message cannot be understood";

/// What went wrong, in words for the user.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) ErrorKind);

/// The cause of an [`Error`]. Other libraries' errors are held as their text, in `detail`, because
/// `Error` is `Clone` and most of them are not.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum ErrorKind {
    // Invitations, identities and keys.
    #[error("an invitation is HOST:PORT/FINGERPRINT/SECRET, as `galpix serve` prints it")]
    InvitationFormat,
    #[error("the invitation must begin with an address and a port, such as 192.168.1.5:4747")]
    InvitationAddress,
    #[error("the invitation's fingerprint must be 64 hexadecimal digits")]
    InvitationFingerprint,
    #[error("the invitation's secret must be 32 hexadecimal digits; was it cut short?")]
    InvitationSecret,
    #[error("the system gives no random numbers")]
    NoRandomness,
    #[error("no certificate can be made: {detail}")]
    CertificateGeneration { detail: String },
    #[error("the identity cannot be used: {detail}")]
    UnusableIdentity { detail: String },
    #[error("{}: not a galpix identity; remove it to get a new one", .0.display())]
    DamagedIdentityFile(PathBuf),
    #[error("{}: not a galpix key; remove it to get a new one", .0.display())]
    DamagedKeyFile(PathBuf),
    #[error("{}: cannot be read: {detail}", path.display())]
    ReadFile { path: PathBuf, detail: String },
    #[error("{}: cannot be written: {detail}", path.display())]
    WriteFile { path: PathBuf, detail: String },

    // Making a connection, and losing it.
    #[error("the network cannot be started: {detail}")]
    Runtime { detail: String },
    #[error("cannot listen on {address}: {detail}")]
    Listen { address: SocketAddr, detail: String },
    #[error("cannot connect to {address}: {failure}")]
    Connect {
        address: String,
        failure: ConnectFailure,
    },
    #[error("the connection has no secret")]
    NoChannelBinding,
    #[error("it was given up before the world had come")]
    Cancelled,
    #[error("the connection was closed: {reason}")]
    ClosedByServer { reason: String },
    #[error("the server has stopped answering")]
    ServerTimedOut,
    #[error("the connection was lost: {detail}")]
    ConnectionLost { detail: String },
    #[error("the connection was lost")]
    ReconnectorDied,

    // Bad messages, from either end.
    #[error("{MALFORMED}")]
    Malformed,
    #[error("a message is longer than {most_bytes} bytes")]
    MessageTooLong { most_bytes: usize },

    // Why a client leaves a server.
    #[error("the server is at fault: {0}")]
    ServerFault(Box<Error>),
    #[error("it sends more than {most_gib} GiB at once")]
    BatchTooLarge { most_gib: u64 },
    #[error("\"{name}\" did not come as it was offered")]
    BadDownload { name: String },
    #[error("a file cannot be fetched")]
    DownloadTaskDied,
    #[error("an object is past the limits")]
    ObjectOverLimit,
    #[error("a table is cut short, or nested too deeply")]
    BadTable,

    // Why a server refuses or drops a client.
    #[error("the server speaks version {server} of the protocol, and the client version {client}")]
    VersionMismatch { server: u16, client: u16 },
    #[error("the invitation's secret is wrong")]
    WrongSecret,
    #[error("the machine's key does not prove itself")]
    BadKeyProof,
    #[error("the server is full: it takes {most_guests} guests")]
    ServerFull { most_guests: usize },
    #[error("too many messages: the limit is {per_second} a second")]
    RateLimit { per_second: f64 },
    #[error("a sample is past the limits on devices, controls, names or values")]
    SampleOverLimit,
    #[error("it has stopped reading")]
    StoppedReading,
    #[error("they have come back by another connection")]
    Superseded,
    #[error("their user is no longer in any world")]
    UserGone,

    // Freeing a name.
    #[error("only the server's own identity can free a name; see --identity")]
    NotTheHost,
    #[error("nobody here has had the name \"{name}\"{hint}")]
    UnknownName { name: String, hint: String },
    /// The server's answer, as it came over the wire.
    #[error("{reason}")]
    RequestRefused { reason: String },

    /// Made by a user of this crate, through `From<&str>`. The crate itself makes none.
    #[error("{0}")]
    External(String),
}

/// Why no connection could be made.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum ConnectFailure {
    #[error("it has no address")]
    NoAddress,
    #[error("no server answers there")]
    TimedOut,
    #[error("its certificate is not the one in the invitation. Ask its owner for a new invitation")]
    WrongCertificate,
    /// From name resolution, the socket, TLS or QUIC.
    #[error("{detail}")]
    Transport { detail: String },
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(kind)
    }
}

impl Error {
    /// Blames the server for something that it has sent.
    pub(crate) fn server_fault(self) -> Self {
        ErrorKind::ServerFault(Box::new(self)).into()
    }

    /// Whether one end could not decode a message of the other's.
    pub(crate) fn is_malformed_message(&self) -> bool {
        match &self.0 {
            ErrorKind::Malformed => true,
            ErrorKind::ServerFault(fault) => fault.is_malformed_message(),
            ErrorKind::ClosedByServer { reason } => reason.ends_with(MALFORMED),
            _ => false,
        }
    }

    pub(crate) fn is_wrong_certificate(&self) -> bool {
        matches!(
            self.0,
            ErrorKind::Connect {
                failure: ConnectFailure::WrongCertificate,
                ..
            }
        )
    }
}
