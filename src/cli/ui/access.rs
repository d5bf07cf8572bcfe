//! Who may ask the server for what.
//!
//! Any page in the user's browser can send requests to a local port. The token keeps them from the data. The Host
//! check stops a page whose own name has been pointed at 127.0.0.1, and the Origin check stops any other.

use super::http::{Head, Response};
use crate::cli::report::{Failure, Outcome, Status};

pub struct Access {
    port: u16,
    token: String,
}

impl Access {
    pub fn new(port: u16) -> Outcome<Access> {
        let mut bytes = [0; 24];
        getrandom::fill(&mut bytes)
            .map_err(|cause| Failure::new(Status::Fault, format!("no random token: {cause}")))?;
        Ok(Access { port, token: bytes.iter().map(|byte| format!("{byte:02x}")).collect() })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// The page's own files need no token, since they hold no data.
    pub fn admit(&self, head: &Head) -> Result<(), Response> {
        let is_own = |host: &str| {
            let (name, port) = host.rsplit_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let is_own_origin = |origin: &str| origin.strip_prefix("http://").is_some_and(is_own);
        if head.values("host").count() != 1
            || !head.values("host").all(is_own)
            || !head.values("origin").all(is_own_origin)
        {
            return Err(Response::refusal(403, "this server answers only its own page"));
        }
        let is_asset = head.method == "GET" && !head.path.starts_with("/api/");
        if !is_asset && !head.values("x-graphlog-token").next().is_some_and(|token| self.is_token(token)) {
            return Err(Response::refusal(
                401,
                "the token is missing or wrong; open the address that graphlog ui printed",
            ));
        }
        Ok(())
    }

    /// It takes as long wherever the first difference lies.
    fn is_token(&self, given: &str) -> bool {
        given.len() == self.token.len()
            && given.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b)) == 0
    }
}
