//! The request by which a server's operator releases a user name from the machine that owns it.
//!
//! The request is a hello with an extension, and the answer is the connection's close reason.

use quinn::ConnectionError;

use crate::error::{Error, ErrorKind};
use crate::identity::Identity;
use crate::invitation::Invitation;
use crate::quic::{self, DONE};
use crate::wire::{Hello, HelloExtension, frame};

/// Lets any machine join by a name that belongs to one, and get that user. Only the host's own
/// identity can ask. Returns the host's answer.
pub fn free_name(
    invitation: &Invitation,
    identity: &Identity,
    name: &str,
) -> Result<String, Error> {
    quic::runtime()?.block_on(async {
        let (_endpoint, connection) = quic::dial(invitation).await?;
        let hello = Hello::new(invitation, name);
        let proof = identity
            .prove(&connection)
            .ok_or(ErrorKind::NoChannelBinding)?;
        let mut bytes = Vec::new();
        frame(&(hello, HelloExtension::FreeName { proof }), &mut bytes);
        // If the request cannot be sent, the connection has closed, and the reason is read below.
        let mut streams = connection.open_bi().await;
        if let Ok((writer, _)) = &mut streams {
            let _ = writer.write_all(&bytes).await;
        }
        match connection.closed().await {
            ConnectionError::ApplicationClosed(close) => {
                let answer = String::from_utf8_lossy(&close.reason).into_owned();
                if close.error_code == DONE {
                    Ok(answer)
                } else {
                    Err(ErrorKind::RequestRefused { reason: answer }.into())
                }
            }
            other => Err(ErrorKind::ConnectionLost {
                detail: other.to_string(),
            }
            .into()),
        }
    })
}
