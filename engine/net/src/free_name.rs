//! Asking a running host to free a name.

use quinn::ConnectionError;

use crate::quic::{self, DONE};
use crate::wire::{Additions, Hello, frame};
use crate::{Error, Identity, Invitation};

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
            .ok_or("the connection has no secret")?;
        let mut bytes = Vec::new();
        frame(&(hello, Additions::FreeName { proof }), &mut bytes);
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
                    Err(Error(answer))
                }
            }
            other => Err(Error(format!("the connection was lost: {other}"))),
        }
    })
}
