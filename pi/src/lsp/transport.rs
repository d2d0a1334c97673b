//! Messages as bytes on the standard streams.

use std::io::{BufRead, Read};

use lsp_server::{ErrorCode, Message};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::terminal;

/// The next message, or else the reply to what is no message. `None` at the end of the input.
pub(super) fn receive(input: &mut impl BufRead) -> Option<Result<Message, Value>> {
    let refusal = |id: &Value, code: ErrorCode, message: &str| json!({ "id": id, "error": { "code": code as i32, "message": message } });
    let value: Value = match serde_json::from_slice(&body(input)?) {
        Ok(value) => value,
        Err(error) => {
            return Some(Err(refusal(&Value::Null, ErrorCode::ParseError, &error.to_string())));
        }
    };
    // Whatever has an `id` reads as a response.
    let is_answer = value.get("result").or(value.get("error")).is_some();
    let message = Message::deserialize(&value).ok();
    let message = message.filter(|it| is_answer || !matches!(it, Message::Response(_)));
    Some(
        message.ok_or_else(|| {
            refusal(&value["id"], ErrorCode::InvalidRequest, "this is not a request")
        }),
    )
}

/// `lsp_server` has a reader too, but after one bad header it never finds a message again.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a broken message may stand before the header.
        if let Some((_, digits)) = line.rsplit_once("content-length:") {
            length = digits.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return (body.len() as u64 == length).then_some(body);
        }
    }
}

pub(super) fn send(mut message: Value) -> Result {
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    terminal::print(&format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
